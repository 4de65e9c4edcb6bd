"""A combined heat and power plant, which can run only inside a polygon.

Its table fills a part of the box of power and heat. Held to the box, the optimiser goes to a corner
that the plant cannot reach. Held to the model's domain, it finds the true optimum. The polygon and
the cost are those of the usual test system, from Guo, Henwood and van Ooijen (1996).

Needs Pyomo.
"""

import warnings

import numpy as np
import pyomo.environ as pyo
from scipy.spatial import Delaunay

import tropfit

CORNERS = np.array([(98.8, 0), (81, 104.8), (215, 180), (247, 0)])  # MW of power and of heat
PRICES = (10, 30)


def true_cost(points):
    P, H = np.transpose(points)
    return 2650 + 14.5 * P + 0.0345 * P**2 + 4.2 * H + 0.03 * H**2 + 0.031 * P * H


def best_point(model, bounds):
    plant = pyo.ConcreteModel()
    plant.P, plant.H, plant.cost = pyo.Var(), pyo.Var(), pyo.Var()
    plant.loss = pyo.Objective(expr=plant.cost - PRICES[0] * plant.P - PRICES[1] * plant.H)
    model.to_pyomo(plant, [plant.P, plant.H], plant.cost, bounds=bounds)
    pyo.SolverFactory("highs").solve(plant)
    return (plant.P.value, plant.H.value), model.check([plant.P, plant.H], plant.cost)


grid = np.mgrid[81:247:15j, 0:180:13j].reshape(2, -1).T
rows = np.vstack([CORNERS, grid[Delaunay(CORNERS).find_simplex(grid) >= 0]])
model = tropfit.fit(
    rows, true_cost(rows), max_error=40, between="near", input_names=["P", "H"], target_name="cost"
)
print(model)

with warnings.catch_warnings(record=True) as caught:
    warnings.simplefilter("always")
    in_the_box, box_verdict = best_point(model, bounds=True)
print(f"\nWith bounds=True: {caught[0].message}\n{box_verdict}")

in_the_domain, verdict = best_point(model, bounds="domain")
print(f'\nWith bounds="domain": {verdict}')
