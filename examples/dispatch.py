"""Hydro and thermal dispatch as an LP, with a proven bound on how far off its optimum is.

The plants are invented. The thermal cost is convex and the hydro output concave. Models that stay
on the optimistic side give an LP whose optimum is a lower bound on the true one. The true optimum
is higher by at most the cost model's error, plus the cost of making up the hydro model's error.

Needs CVXPY.
"""

import cvxpy as cp
import numpy as np

import tropfit

demand = np.array([310.0, 280.0, 350.0, 460.0, 520.0, 430.0])  # MW in each period
WATER, MOST_FLOW, MOST_THERMAL = 900.0, 250.0, 500.0


# The squares are of hundreds, which keeps the exact problem well scaled for its solver.
def cost(power):
    return 400 + 18 * power + 300 * (power / 100) ** 2


def hydro(flow):
    return 1.1 * flow - 12 * (flow / 100) ** 2


def dispatch(cost_of, hydro_of, **options):
    """The least cost, for these ways to write the two curves."""
    thermal, flow = cp.Variable(len(demand), nonneg=True), cp.Variable(len(demand), nonneg=True)
    limits = [thermal <= MOST_THERMAL, flow <= MOST_FLOW, cp.sum(flow) <= WATER]
    balance = thermal + hydro_of(flow) >= demand
    return cp.Problem(cp.Minimize(cp.sum(cost_of(thermal))), [*limits, balance]).solve(**options)


cost_model = tropfit.approximate(cost, [(0, MOST_THERMAL)], max_error=10, side="below")
hydro_model = tropfit.approximate(
    hydro, [(0, MOST_FLOW)], max_error=0.25, shape="concave", side="above"
)

linear = dispatch(cost_model.to_cvxpy, hydro_model.to_cvxpy, solver=cp.HIGHS)
true = dispatch(cost, hydro, solver=cp.CLARABEL)

dearest = 18 + 2 * 300 * MOST_THERMAL / 100**2  # The highest marginal cost.
distance = len(demand) * (cost_model.report.max_error + dearest * hydro_model.report.max_error)

print(f"{cost_model.pieces} + {hydro_model.pieces} pieces a period. LP optimum: {linear:.1f}.")
print(
    f"So the true optimum lies between {linear:.1f} and {linear + distance:.1f}. It is {true:.1f}."
)
