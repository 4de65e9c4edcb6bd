"""Haverly's pooling problem, solved to a proven gap with a MILP solver alone.

Two crude oils are mixed in a pool, whose sulphur is then unknown. The pool and a third crude are
blended into two products, each with a limit on sulphur. Flow times quality makes the problem
non-convex: a local solver often stops at a profit of 0 or 100, and the best is 400. The figures are
from Haverly (1978).

Needs Pyomo.
"""

import pyomo.environ as pyo

import tropfit

CRUDES = {"A": (6, 3), "B": (16, 1), "C": (10, 2)}  # Cost, and per cent of sulphur.
PRODUCTS = {"X": (9, 2.5, 100), "Y": (15, 1.5, 200)}  # Price, most sulphur, and demand.
POOLED = ["A", "B"]


def refinery():
    m = pyo.ConcreteModel()
    m.into_pool = pyo.Var(POOLED, within=pyo.NonNegativeReals)
    m.from_pool = pyo.Var(PRODUCTS, within=pyo.NonNegativeReals)
    m.direct = pyo.Var(PRODUCTS, within=pyo.NonNegativeReals)
    m.sulphur = pyo.Var(bounds=(1, 3))
    made = {p: m.from_pool[p] + m.direct[p] for p in PRODUCTS}

    m.flow = pyo.Constraint(expr=sum(m.into_pool.values()) == sum(m.from_pool.values()))
    entering = sum(CRUDES[c][1] * m.into_pool[c] for c in POOLED)
    m.mix = pyo.Constraint(expr=entering == sum(m.sulphur * m.from_pool[p] for p in PRODUCTS))
    m.demand = pyo.Constraint(PRODUCTS, rule=lambda m, p: made[p] <= PRODUCTS[p][2])

    @m.Constraint(PRODUCTS)
    def quality(m, p):
        return m.sulphur * m.from_pool[p] + CRUDES["C"][1] * m.direct[p] <= PRODUCTS[p][1] * made[p]

    income = sum(PRODUCTS[p][0] * made[p] - CRUDES["C"][0] * m.direct[p] for p in PRODUCTS)
    cost = sum(CRUDES[c][0] * m.into_pool[c] for c in POOLED)
    m.profit = pyo.Objective(expr=income - cost, sense="maximize")
    return m


model = refinery()
linear = tropfit.linearize(model, relax=True)
print(linear)
while True:
    bound = pyo.SolverFactory("highs").solve(linear.model).problem.upper_bound
    truth = linear.load()
    print(f"No plan earns more than {bound:.2f}. {truth}")
    is_done = truth.violation < 1e-3 and bound - truth.objective < 1e-3 * bound
    if is_done or not linear.refine():
        break
print(f"The pool holds {model.sulphur.value:.2f}% of sulphur.")
