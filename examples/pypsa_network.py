"""Two days of power and heat in PyPSA, with part-load fuel curves and a heat pump.

The plant is invented. The fuel curves become PyPSA's own piecewise costs. The heat pump's output
also depends on the air's temperature, which those cannot hold, so it goes in `extra_functionality`.
Each curve has a proven error, which limits how far the true cost is from the solver's figure.

Needs PyPSA.
"""

from functools import partial

import numpy as np
import pandas as pd
import pypsa

import tropfit

FUEL_ERROR = 0.2  # MW
HEAT_ERROR = 0.3  # MW
FUEL_PRICE = 30.0  # For a MWh
HEAT_PRICE = 45.0  # For a MWh from the boiler
START_COST = 900.0
LEAST_LOAD = 0.4
SIZES = pd.Series({"large": 150.0, "middle": 100.0, "small": 50.0})  # MW
PUMP_SIZE = 20.0  # MW of power
STEP = 3  # Hours in a snapshot


def true_fuel(size, points):
    load = points[:, 0] / size
    return 20 + size * (0.3 + 1.5 * load + 0.5 * load**2)


def true_heat(points):
    power, air = points.T
    return 3 * power + 0.3 * air - 0.9 * (power - air / 2) ** 2 / PUMP_SIZE


fuel = tropfit.Groups(
    {
        name: tropfit.approximate(
            partial(true_fuel, size), [(LEAST_LOAD * size, size)], max_error=FUEL_ERROR
        )
        for name, size in SIZES.items()
    }
)
pump = tropfit.approximate(
    true_heat,
    [(LEAST_LOAD * PUMP_SIZE, PUMP_SIZE), (-6, 10)],
    max_error=HEAT_ERROR,
    shape="concave",
    input_names=["power", "air"],
)

n = pypsa.Network()
n.set_snapshots(pd.date_range("2030-01-07", periods=48 // STEP, freq=f"{STEP}h"))
n.snapshot_weightings.loc[:, :] = float(STEP)
daylight = pd.Series(np.sin(2 * np.pi * (n.snapshots.hour - 9) / 24), n.snapshots)
air = 2 + 7 * daylight

switched = {"committable": True, "p_min_pu": LEAST_LOAD}
n.add("Carrier", ["power", "heat"])
n.add("Bus", ["power", "heat"], carrier=["power", "heat"])
n.add("Load", "town", bus="power", p_set=165 + 95 * daylight)
n.add("Load", "homes", bus="heat", p_set=80 - 2 * air)
n.add("Generator", SIZES.index, bus="power", p_nom=SIZES, start_up_cost=START_COST, **switched)
n.add("Generator", "boiler", bus="heat", p_nom=100, marginal_cost=HEAT_PRICE)
# The pump delivers its own power as heat, and with it the heat that it takes from the air.
n.add("Link", "pump", bus0="power", bus1="heat", carrier="heat", p_nom=PUMP_SIZE, **switched)
n.add("Generator", "air", bus="heat", p_nom=100)

fuel.to_pypsa(n, "Generator", "marginal_cost", price=FUEL_PRICE)


def tie_pump(n, snapshots):
    power = n.model["Link-p"].sel(name="pump", drop=True)
    heat = power + n.model["Generator-p"].sel(name="air", drop=True)
    status = n.model["Link-status"].sel(name="pump", drop=True)
    pump.to_linopy(n.model, {"power": power, "air": air}, heat, status=status)


n.optimize(extra_functionality=tie_pump, include_objective_constant=False, log_to_console=False)

cost = n.statistics.opex().sum()
dispatch = n.generators_t.p
true_cost = START_COST * n.generators_t.start_up[SIZES.index].sum().sum()
limit = 0.0
for name, size in SIZES.items():
    running = dispatch.loc[n.generators_t.status[name] > 0.5, [name]].to_numpy()
    true_cost += STEP * FUEL_PRICE * true_fuel(size, running).sum()
    limit += STEP * FUEL_PRICE * fuel[name].report.max_error * len(running)
    print(f"{name}: {fuel[name].pieces} pieces, on for {STEP * len(running)} hours.")

# The boiler makes whatever heat the pump does not truly deliver.
pumping = np.column_stack([n.links_t.p0["pump"], air])[n.links_t.status["pump"] > 0.5]
true_cost += STEP * HEAT_PRICE * (n.loads_t.p["homes"].sum() - true_heat(pumping).sum())
limit += STEP * HEAT_PRICE * pump.report.max_error * len(pumping)
print(f"pump: {pump.pieces} pieces, on for {STEP * len(pumping)} hours.")
print(
    f"The schedule costs {cost:,.0f} on the fitted curves, and {true_cost:,.0f} on the true ones."
)
print(f"They differ by {abs(true_cost - cost):,.0f}; the proven limit is {limit:,.0f}.")
