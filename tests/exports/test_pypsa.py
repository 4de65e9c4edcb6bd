"""PyPSA's own curves: its objective, its flows and its statistics are those of the model."""

import numpy as np
import pandas as pd
import pytest

import tropfit
from tropfit import PiecewiseLinear

pypsa = pytest.importorskip("pypsa")

HOURS = np.array([2.0, 0.5, 3.0])
CONVEX = PiecewiseLinear([20, 30, 45], [300, -300, -1500], bounds=[(40, 100)])
CONCAVE = PiecewiseLinear([50, 25], [100, 850], shape="concave", bounds=[(20, 50)])
OUTPUT = PiecewiseLinear([0.9, 0.5], [-10, 18], shape="concave", bounds=[(40, 100)])


def network(demand):
    n = pypsa.Network()
    n.set_snapshots(range(len(HOURS)))
    n.snapshot_weightings = pd.Series(HOURS, n.snapshots)
    n.add("Carrier", "AC")
    n.add("Bus", "town")
    n.add("Load", "town", bus="town", p_set=pd.Series(demand, dtype=float))
    return n


def one_generator(demand=(50, 70, 100), **given):
    n = network(demand)
    n.add("Generator", "gas", **{"bus": "town", "p_nom": 100, "p_min_pu": 0.4, **given})
    return n


def solved_cost(n):
    assert n.optimize(include_objective_constant=False, log_to_console=False)[0] == "ok"
    assert n.statistics.opex().sum() == pytest.approx(n.objective)
    return n.objective


def at(model, dispatch):
    """The model's values, and 0 where the unit is off."""
    return np.where(dispatch, model.predict(np.reshape(dispatch, (-1, 1))), 0.0)


@pytest.mark.parametrize(
    ("committable", "demand"), [(True, [0, 70, 45]), (False, [40, 70, 100])], ids=["off", "on"]
)
def test_a_cost_curve_replaces_the_plain_costs(committable, demand):
    plain = {"marginal_cost": pd.Series([7.0, 8, 9]), "stand_by_cost": 11}
    n = one_generator(demand, committable=committable, **plain)
    for price in (5, 2):
        CONVEX.to_pypsa(n, "Generator", "marginal_cost", "gas", price=price)
    assert solved_cost(n) == pytest.approx(2 * HOURS @ at(CONVEX, demand))


# PyPSA leaves the files that it reads open.
@pytest.mark.filterwarnings("ignore:unclosed file:ResourceWarning")
def test_a_fleet_of_mixed_shapes_finds_the_best_schedule_after_saving(tmp_path):
    demand = [25, 140, 90]
    n = network(demand)
    n.add("Generator", ["small", "large"], bus="town", p_nom=[50, 100], committable=True)
    n.add("Generator", "import", bus="town", p_nom=10, marginal_cost=33)
    fleet = tropfit.Groups({"large": CONVEX, "small": CONCAVE})
    fleet.to_pypsa(n, "Generator", "marginal_cost", price={"small": 0.9, "large": 1}, bounds=True)
    n.export_to_csv_folder(tmp_path)
    large, small = np.meshgrid([0, *range(40, 101)], [0, *range(20, 51)])
    large, small = large.ravel(), small.ravel()
    bought = np.array(demand)[:, None] - large - small
    costs = at(CONVEX, large) + 0.9 * at(CONCAVE, small) + 33 * bought
    best = np.where((bought >= 0) & (bought <= 10), costs, np.inf).min(axis=1)
    assert solved_cost(pypsa.Network(tmp_path)) == pytest.approx(HOURS @ best)


@pytest.mark.parametrize(
    ("component", "attribute", "buses"),
    [
        ("Link", "efficiency", {"bus1": "town"}),
        ("Link", "efficiency2", {"bus1": "field", "efficiency": 0.0, "bus2": "town"}),
        ("Process", "rate1", {"bus1": "town"}),
    ],
)
def test_a_flow_follows_the_model(component, attribute, buses):
    taken = [0, 50, 90]
    n = network(at(OUTPUT, taken))
    n.add("Bus", "field")
    n.add("Generator", "well", bus="field", p_nom=200, marginal_cost=10)
    n.add(component, "plant", bus0="field", p_nom=100, p_min_pu=0.4, committable=True, **buses)
    OUTPUT.to_pypsa(n, component, attribute, "plant")
    assert solved_cost(n) == pytest.approx(10 * HOURS @ taken)
    supply = n.statistics.supply(components=component).sum()
    assert supply == pytest.approx(HOURS @ at(OUTPUT, taken))


def test_a_generators_fuel_counts_towards_a_cap_on_emissions():
    n = one_generator([100] * 3, carrier="gas", marginal_cost=1)
    n.add("Carrier", "gas", co2_emissions=1)
    n.add("Generator", "clean", bus="town", p_nom=100, marginal_cost=2)
    cap = HOURS.sum() * at(CONVEX, [70])[0]
    n.add("GlobalConstraint", "cap", carrier_attribute="co2_emissions", sense="<=", constant=cap)
    CONVEX.to_pypsa(n, "Generator", "efficiency", "gas")
    assert solved_cost(n) == pytest.approx(HOURS.sum() * (70 + 2 * 30))


def test_a_range_beyond_the_bounds_is_warned_of_or_narrowed():
    n = one_generator(p_nom=120, p_min_pu=pd.Series([0, 0.5, 0]), committable=True)
    with pytest.warns(UserWarning, match="'gas' can run from 0 to 120.*40 and 100"):
        CONVEX.to_pypsa(n, "Generator", "marginal_cost", "gas")
    CONVEX.to_pypsa(n, "Generator", "marginal_cost", "gas", bounds=True)
    assert list(120 * n.generators_t.p_min_pu["gas"]) == pytest.approx([40, 60, 40])
    assert 120 * n.generators.p_max_pu["gas"] == pytest.approx(100)


@pytest.mark.parametrize(
    ("model", "given", "call", "message"),
    [
        (CONVEX, {}, {"names": "gaz"}, "no Generator 'gaz'.*'gas'"),
        (CONVEX, {}, {"names": None}, "Give names"),
        (CONVEX, {}, {"attribute": "rate1"}, "no curve 'rate1'"),
        (CONVEX, {}, {"price": {"coal": 1}}, "price has no value for 'gas'"),
        (CONVEX, {"p_nom_extendable": True}, {}, "'gas' needs a fixed p_nom"),
        (CONVEX, {"p_min_pu": -1}, {}, "'gas' runs from -1 to 1"),
        (CONVEX, {"p_nom": 1}, {"bounds": True}, "same units"),
        (PiecewiseLinear([1], [5]), {"p_min_pu": 0}, {}, "'gas' is 5 at a dispatch of 0"),
        (PiecewiseLinear([[1, 1]], [0]), {}, {}, "2 inputs.*extra_functionality"),
        (PiecewiseLinear([1], [0], space="log"), {}, {}, "straight pieces"),
    ],
)
def test_what_pypsa_cannot_hold_is_refused(model, given, call, message):
    n = one_generator(**given)
    call = {"attribute": "marginal_cost", "names": "gas", **call}
    with pytest.raises(ValueError, match=message):
        model.to_pypsa(n, "Generator", **call)
    assert n.c.generators.piecewise["marginal_cost"].empty
