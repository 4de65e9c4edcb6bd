"""A week of three hydro units on one reservoir: the true income of a schedule, and a proven bound.

The plant is invented. A unit's efficiency peaks near four fifths of its full flow, so its output is
neither convex nor concave. Each unit has its own status, so that they can run at different loads,
and all share the reservoir's level.

Needs Pyomo.
"""

import numpy as np
import pyomo.environ as pyo

import tropfit

UNITS = 3
FLOW = (25.0, 70.0)  # m³/s, for one running unit
STORAGE = (4.0, 12.0)  # hm³
INFLOW = 90.0
STEP = 6  # hours
HM3_AN_HOUR = 0.0036
ERROR = 0.8  # MW
POWER = "0.00981 * (0.93 - 1.1 * (flow / 70 - 0.8)^2) * (60 + 3 * storage - 8e-4 * flow^2) * flow"
hours = np.arange(0, 7 * 24, STEP)
PRICES = 55 + 18 * np.sin(2 * np.pi * (hours - 11) / 24) - 10 * (hours >= 5 * 24)


def true_power(points):
    flow, storage = points.T
    head = 60 + 3 * storage - 8e-4 * flow**2
    efficiency = 0.93 - 1.1 * (flow / FLOW[1] - 0.8) ** 2
    return 0.00981 * efficiency * head * flow


def solved(model, relax):
    """The week, and the solver's bound on its income."""
    week = pyo.ConcreteModel()
    week.steps = pyo.RangeSet(0, len(PRICES) - 1)
    week.units = pyo.RangeSet(UNITS)
    week.storage = pyo.Var(week.steps, bounds=STORAGE)
    week.flow = pyo.Var(week.steps, week.units, bounds=(0, FLOW[1]))
    week.power = pyo.Var(week.steps, week.units)
    week.on = pyo.Var(week.steps, week.units, domain=pyo.Binary)
    week.rows = pyo.ConstraintList()
    for t in week.steps:
        change = STEP * HM3_AN_HOUR * (INFLOW - sum(week.flow[t, :]))
        week.rows.add(week.storage[t] == week.storage[week.steps.prevw(t)] + change)
        for unit in range(1, UNITS):  # The units are equal, so their order is free.
            week.rows.add(week.flow[t, unit] >= week.flow[t, unit + 1])
    income = sum(STEP * PRICES[t] * week.power[t, unit] for t, unit in week.power)
    week.income = pyo.Objective(expr=income, sense="maximize")

    x = {"flow": week.flow, "storage": week.storage}
    options = {"status": week.on, "shared": ["storage"], "relax": relax}
    model.to_pyomo(week, x, week.power, relation="<=", **options)
    result = pyo.SolverFactory("highs").solve(week, options={"mip_rel_gap": 0.005})
    return week, model.check(x, week.power, **options), result.problem.upper_bound


def true_income(week):
    running = [key for key in week.on if week.on[key].value > 0.5]
    points = np.array([[week.flow[t, unit].value, week.storage[t].value] for t, unit in running])
    return STEP * PRICES[[t for t, _ in running]] @ true_power(points)


model = tropfit.approximate(POWER, {"flow": FLOW, "storage": STORAGE}, max_error=ERROR, shape="any")
schedule, verdict, _ = solved(model, relax=False)
bound = solved(model, relax=True)[2]
earned = true_income(schedule)
print(f"{model.pieces} pieces, within {model.report.max_error:.2f} MW. {verdict}")
print(f"Planned income {pyo.value(schedule.income):,.0f}, true income {earned:,.0f}.")
print(f"No schedule earns more than {bound:,.0f}, so this one is within {bound / earned - 1:.1%}.")
