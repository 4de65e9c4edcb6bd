"""`linearize`, beside the optima that MINLPLib lists, Pyomo's own transformation, and SCIP."""

import contextlib
import io
import logging
import runpy
import tempfile
import time
from pathlib import Path

import numpy as np
import pyomo.environ as pyo

import tropfit
from tests import cases

from .measure import table

SECONDS = 20
HOURS = 8760


def solved(model, seconds):
    """The solver's bound, and whether it has a solution."""
    options = {"mip_rel_gap": 2e-4, "time_limit": seconds}
    result = pyo.SolverFactory("highs").solve(model, load_solutions=False, options=options)
    if len(result.solution):
        model.solutions.load_from(result)
    return result.problem.lower_bound, bool(len(result.solution))


def binaries_in(model):
    return sum(own.is_binary() for own in model.component_data_objects(pyo.Var, active=True))


def by_scip(model):
    import pyscipopt

    with tempfile.TemporaryDirectory() as folder:
        model.write(f"{folder}/model.nl")
        solver = pyscipopt.Model()
        solver.hideOutput()
        solver.readProblem(f"{folder}/model.nl")
    solver.setParams({"limits/gap": 1e-3, "limits/time": SECONDS})
    solver.optimize()
    return solver.getSolvingTime()


def minlplib():
    rows = []
    for name, (model, optimum) in cases.minlplib().items():
        linear = tropfit.linearize(model, relax=True)
        binaries = binaries_in(linear.model)
        gaps = []
        start = time.perf_counter()
        while (left := SECONDS - time.perf_counter() + start) > 0:
            bound, has_solution = solved(linear.model, left)
            gaps.append((optimum - bound) / max(1, abs(optimum)))
            if gaps[-1] < 1e-3 or not has_solution or not linear.refine():
                break
        seconds = time.perf_counter() - start
        rows.append([name, binaries, gaps[0], min(gaps), len(gaps), seconds, by_scip(model)])
    first, best = np.array([row[2:4] for row in rows]).T
    shown = [
        [name, count, f"{a:.3%}", f"{b:.3%}", rounds, f"{ours:.1f}", f"{theirs:.2f}"]
        for name, count, a, b, rounds, ours, theirs in rows
    ]
    counts = [f"{(first < 1e-2).sum()} under 1%", f"{(best < 1e-3).sum()} under 0.1%"]
    shown.append([f"{(best > -1e-6).sum()} valid", "", *counts, "", "", ""])
    header = ["instance", "binaries", "first gap", "refined", "solves", "s", "SCIP s"]
    table("The bound, against the listed optimum", header, shown)


def gas_network():
    """Five pipes in a loop with a spur. The squared pressure falls by the flow times its size."""
    m = pyo.ConcreteModel()
    pipes = {(0, 1): 0.4, (1, 2): 0.7, (0, 3): 0.9, (3, 2): 0.5, (2, 4): 0.3}
    demands = [-60, 10, 15, 15, 20]
    m.flow = pyo.Var(pipes, bounds=(-60, 60))
    m.pressure = pyo.Var(range(5), bounds=(30, 70))
    m.rows = pyo.ConstraintList()
    for node, demand in enumerate(demands[1:], 1):
        m.rows.add(sum(m.flow[p] * ((p[1] == node) - (p[0] == node)) for p in pipes) == demand)
    for (a, b), resistance in pipes.items():
        drop = resistance * (m.flow[a, b] * abs(m.flow[a, b]))
        m.rows.add(m.pressure[a] ** 2 - m.pressure[b] ** 2 == drop)
    m.goal = pyo.Objective(expr=m.pressure[0])
    return m


def haverly():
    with contextlib.redirect_stdout(io.StringIO()):
        m = runpy.run_path(str(Path(__file__).parents[1] / "examples" / "pooling.py"))["refinery"]()
    for product, most in (("X", 100), ("Y", 200)):
        m.from_pool[product].setub(most)
    return m


def by_pyomo(model, points):
    """The count of its linear pieces beyond one a function, and its largest error in any row."""
    from pyomo.contrib.piecewise import PiecewiseLinearFunction

    transformation = pyo.TransformationFactory("contrib.piecewise.nonlinear_to_pwl")
    copy = transformation.create_using(model, num_points=points, additively_decompose=True)
    random = np.random.default_rng(0)
    variables = list(copy.component_data_objects(pyo.Var))
    error = 0.0
    for _ in range(150):
        for own in variables:
            own.set_value(random.uniform(own.lb or 0, own.ub or 1))
        for row in (own for own in copy.component_data_objects(pyo.Constraint) if not own.active):
            twin = transformation.get_transformed_component(row)
            error = max(error, abs(pyo.value(twin.body) - pyo.value(row.body)))
    pyo.TransformationFactory("contrib.piecewise.multiple_choice").apply_to(copy)
    assert not list(copy.component_data_objects(PiecewiseLinearFunction, active=True))
    return sum(own.is_binary() for own in _variables_in_use(copy)), error


def _variables_in_use(model):
    from pyomo.util.vars_from_expressions import get_vars_from_components

    return get_vars_from_components(model, pyo.Constraint, active=True)


def beside_pyomo():
    rows = []
    for name, build in (("gas network", gas_network), ("Haverly's pool", haverly)):
        theirs, error = by_pyomo(build(), 12)
        ours = binaries_in(tropfit.linearize(build(), max_error=error).model)
        rows.append([name, f"{error:.3g}", theirs, ours, f"{ours / theirs:.2f}"])
    header = ["model", "error of a row", "nonlinear_to_pwl", "tropfit", "ratio"]
    table("Binary variables at the same error", header, rows)


def year():
    def hours():
        m = pyo.ConcreteModel()
        m.p, m.fuel = pyo.Var(range(HOURS), bounds=(0, 100)), pyo.Var(range(HOURS))
        m.demand = pyo.Constraint(range(HOURS), rule=lambda m, t: m.p[t] >= 50 + 40 * np.sin(t))
        m.goal = pyo.Objective(expr=sum(m.fuel.values()))
        return m

    rows = []
    for formula, shape in (("p**1.5", "convex"), ("p**0.7", "concave")):
        power = float(formula[3:])
        by_hand, whole = hours(), hours()
        whole.burn = pyo.Constraint(
            range(HOURS), rule=lambda m, t, a=power: m.fuel[t] >= m.p[t] ** a
        )
        start = time.process_time()
        model = tropfit.approximate(
            formula, {"p": (0, 100)}, max_error=1e-3 * 100**power, shape=shape
        )
        model.to_pyomo(by_hand, by_hand.p, by_hand.fuel, relation=">=")
        middle = time.process_time()
        tropfit.linearize(whole)
        seconds = (middle - start, time.process_time() - middle)
        rows.append([shape, *(f"{own:.2f}" for own in seconds), f"{seconds[1] / seconds[0]:.2f}"])
    table(f"{HOURS:,} hours of one term", ["term", "by hand, s", "linearize, s", "ratio"], rows)


def everything():
    logging.getLogger("pyomo").setLevel(logging.ERROR)
    beside_pyomo()
    year()
    if cases.data_folder():
        minlplib()
