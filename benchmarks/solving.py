"""The solver's time on models that are not convex, against multiple choice written by hand."""

import itertools
import time
from functools import cache

import highspy
import numpy as np
import pandas as pd
import pyomo.environ as pyo
from scipy.optimize import linprog

import tropfit
from tests import cases

from .measure import table

SEEDS = 3
LIMIT = 12.0
GAP = 1e-3


def _planes(part):
    return np.column_stack([part.slopes, part.intercepts])


def _others_less(planes, j):
    return np.delete(planes, j, axis=0) - planes[j]


def _room(walls, bounds):
    """How deep the deepest point of a polytope is, with inputs scaled to their ranges."""
    norms = np.abs(walls[:, :-1] * np.ptp(bounds, axis=1)).sum(axis=1)
    goal = np.append(np.zeros(len(bounds)), -1)
    matrix = np.column_stack([walls[:, :-1], norms])
    found = linprog(goal, matrix, -walls[:, -1], bounds=[*bounds, (None, 1)])
    return -found.fun if found.success else -1


def _facets(walls, bounds):
    """The walls that cut something off."""
    flipped = (np.vstack([np.delete(walls, j, axis=0), -walls[j]]) for j in range(len(walls)))
    return walls[[_room(own, bounds) > 1e-9 for own in flipped]]


@cache
def _options(model, relation):
    """For each binary, its walls and the planes that y keeps to."""
    added, subtracted = _planes(model.added), _planes(model.subtracted)
    options = {}
    for p, q in itertools.product(range(len(added)), range(len(subtracted))):
        own = {"<=": _others_less(added, p), ">=": _others_less(subtracted, q)}
        walls = np.vstack(list(own.values()))
        if _room(walls, model.bounds) > 1e-9:
            key = {"<=": p, ">=": q, "==": (p, q)}[relation]
            facets = _facets(own.get(relation, walls), model.bounds)
            options.setdefault(key, (facets, []))[1].append(added[p] - subtracted[q])
    return list(options.values())


def by_hand(model, host, x, y, relation):
    """Multiple choice, as a textbook has it."""
    options = _options(model, relation)
    inputs = range(len(x))
    host.pick = pyo.Var(y.index_set(), range(len(options)), domain=pyo.Binary)
    host.part = pyo.Var(y.index_set(), range(len(options)))
    host.copy = pyo.Var(y.index_set(), range(len(options)), inputs)
    rows = host.by_hand = pyo.ConstraintList()
    for t in y:
        for j, (walls, planes) in enumerate(options):
            point = [*(host.copy[t, j, k] for k in inputs), host.pick[t, j]]
            for k, (low, high) in enumerate(model.bounds.tolist()):
                rows.add(point[k] >= low * point[-1])
                rows.add(point[k] <= high * point[-1])
            for wall in walls.tolist():
                rows.add(sum(a * b for a, b in zip(wall, point, strict=True)) <= 0)
            for plane in planes:
                gap = host.part[t, j] - sum(
                    a * b for a, b in zip(plane.tolist(), point, strict=True)
                )
                rows.add({"<=": gap <= 0, ">=": gap >= 0, "==": gap == 0}[relation])
        rows.add(sum(host.pick[t, :]) == 1)
        rows.add(sum(host.part[t, :]) == y[t])
        for k in inputs:
            rows.add(sum(host.copy[t, :, k]) == x[k][t])


def exported(formulation):
    def export(model, host, x, y, relation):
        model.to_pyomo(host, x, y, relation=relation, formulation=formulation)

    return export


@cache
def _model(name, pieces):
    between = False
    if name.startswith("furnas"):
        X, y, _ = cases.data_set("furnas")
        if name == "furnas":
            X, y = X[X[:, 2] == 0, :2], y[X[:, 2] == 0]
    elif name == "plant":
        X = np.array(list(itertools.product(np.linspace(0, 200, 21), np.linspace(4, 12, 9))))
        flow, storage = X.T
        head = 60 + 3 * storage - 1e-4 * flow**2
        y = 0.00981 * (0.93 - 1.1 * (flow / 200 - 0.8) ** 2) * head * flow
        between = True
    else:
        X = np.array(list(itertools.product(np.linspace(1, 4, 25), np.linspace(0.05, 3.1, 25))))
        y = X[:, 0] * np.sin(X[:, 1])
    return tropfit.fit(X, y, pieces=pieces, loss="max", shape="any", between=between)


def _host(model, steps):
    host = pyo.ConcreteModel()
    host.t = pyo.RangeSet(0, steps - 1)
    x = [pyo.Var(host.t, bounds=tuple(ends)) for ends in model.bounds.tolist()]
    for k, variable in enumerate(x):
        host.add_component(f"x{k}", variable)
    host.y = pyo.Var(host.t)
    host.rows = pyo.ConstraintList()
    return host, x


def week(model):
    host, x = _host(model, 168)
    volume, turbined = x[:2]
    t = np.arange(168)
    prices = 45 + 20 * np.sin(2 * np.pi * (t - 11) / 24) + 6 * np.sin(2 * np.pi * t / 168)
    prices += np.random.default_rng(0).normal(0, 2, 168)
    for t in host.t:
        before = volume[t - 1] if t else 13_000
        host.rows.add(volume[t] == before + 0.0036 * (800 - sum(flow[t] for flow in x[1:])))
        turbined[t].setlb(200)
        if t:
            host.rows.add((-400, turbined[t] - turbined[t - 1], 400))
    host.rows.add(volume[167] >= 13_000)
    host.goal = pyo.Objective(expr=-sum(prices[t] * host.y[t] for t in host.t))
    return host, x


def least_load(model):
    host, x = _host(model, 24)
    flow, storage = x
    prices = 55 + 18 * np.sin(2 * np.pi * (np.arange(24) - 11) / 24)
    for t in host.t:
        host.rows.add(storage[t] == storage[host.t.prevw(t)] + 0.0036 * (70 - flow[t]))
        host.y[t].setlb(12)
    host.rows.add(storage[0] == 8)
    host.goal = pyo.Objective(expr=-sum(prices[t] * host.y[t] for t in host.t))
    return host, x


def tracking(model):
    host, x = _host(model, 24)
    random = np.random.default_rng(0)
    wanted = 1.6 + 0.9 * np.sin(np.arange(24) / 2) + random.normal(0, 0.1, 24)
    costs = random.uniform(-1, 1, (2, 24))
    for t in host.t:
        host.rows.add(host.y[t] == wanted[t])
        for own, width in zip(x, np.ptp(model.bounds, axis=1), strict=True) if t else ():
            host.rows.add((-width / 4, own[t] - own[t - 1], width / 4))
    host.goal = pyo.Objective(expr=sum(costs[k, t] * x[k][t] for k in (0, 1) for t in host.t))
    return host, x


def transport(model):
    host, x = _host(model, 25)
    random = np.random.default_rng(0)
    arcs = np.arange(25).reshape(5, 5)
    for own, (low, high) in zip(x, model.bounds, strict=True):
        flow = random.uniform(low, high, 25)
        for line in [*arcs.tolist(), *arcs.T.tolist()[1:]]:
            host.rows.add(sum(own[t] for t in line) == flow[line].sum())
    weights = random.uniform(1, 2, 25)
    host.goal = pyo.Objective(expr=sum(weights[t] * host.y[t] for t in host.t))
    return host, x


PROBLEMS = {
    "Week, 2 inputs, <=": (week, "furnas", 11, "<="),
    "Week, 3 inputs, <=": (week, "furnas with spill", 15, "<="),
    "Week, 2 inputs, ==": (week, "furnas", 11, "=="),
    "Least load, <=": (least_load, "plant", 9, "<="),
    "Tracking, ==": (tracking, "wave", 13, "=="),
    "Tracking, larger, ==": (tracking, "wave", 25, "=="),
    "Transport, >=": (transport, "wave", 13, ">="),
}


def solved(path, seeds=SEEDS, limit=LIMIT):
    """The median time of HiGHS on a file and, if that is the limit, the median gap."""
    results = []
    for seed in range(seeds):
        solver = highspy.Highs()
        settings = {"output_flag": False, "threads": 1, "mip_rel_gap": GAP, "time_limit": limit}
        for name, value in (settings | {"random_seed": seed}).items():
            solver.setOptionValue(name, value)
        solver.readModel(str(path))
        start = time.process_time()
        solver.run()
        is_solved = solver.getModelStatus() == highspy.HighsModelStatus.kOptimal
        seconds = time.process_time() - start if is_solved else limit
        results.append((seconds, solver.getInfo().mip_gap))
    seconds, gap = np.median(results, axis=0)
    return f"{seconds:.2f}" if seconds < limit else f"({gap:.1%})"


def measured(name, export, folder):
    build, data, pieces, relation = PROBLEMS[name]
    model = _model(data, pieces)
    host, x = build(model)
    export(model, host, x, host.y, relation)
    host.write(str(folder / "problem.lp"))
    return solved(folder / "problem.lp")


def _heat_pump(cut_by_hand, week):
    """A heat pump with a series of air temperatures, and a store, over a week."""
    import linopy

    X = np.array(list(itertools.product(np.linspace(0, 10, 21), np.linspace(-10, 15, 11))))
    heat = X[:, 0] * (3 + 0.08 * X[:, 1]) * (1 - 0.9 * (X[:, 0] / 10 - 0.6) ** 2)
    model = tropfit.fit(X, heat, pieces=7, loss="max", shape="any", input_names=["power", "air"])
    hours = pd.RangeIndex(168, name="hour")
    day = np.sin(2 * np.pi * (hours.to_numpy() - 9) / 24)
    air = pd.Series(2 + 6 * day + np.random.default_rng(week).normal(0, 1, 168), hours)
    host = linopy.Model()
    power = host.add_variables(0, 10, coords=[hours], name="power")
    heat = host.add_variables(coords=[hours], name="heat")
    store = host.add_variables(0, 8, coords=[hours], name="store")
    host.add_constraints(store - 0.99 * store.roll(hour=1) - heat == (0.4 * air - 12).to_xarray())
    host.add_objective((power * pd.Series(30 + 10 * day, hours).to_xarray()).sum())
    if not cut_by_hand:
        model.to_linopy(host, [power, air], heat)
        return host
    curves = [model.at(air=value).breakpoints() for value in air]
    x, y = (
        linopy.breakpoints({t: list(c[k]) for t, c in enumerate(curves)}, dim="hour")
        for k in (0, 1)
    )
    host.add_piecewise_formulation((heat, y), (power, x), method="incremental")
    return host


def everything():
    import tempfile
    from pathlib import Path

    forms = {"big_m": exported("big_m"), "by hand": by_hand, "auto": exported("auto")}
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        rows = [
            [own, *(measured(own, form, folder) for form in forms.values())] for own in PROBLEMS
        ]
        for week in range(3):
            times = []
            for cut_by_hand in (True, False):
                _heat_pump(cut_by_hand, week).to_file(folder / "pump.lp", progress=False)
                times.append(solved(folder / "pump.lp"))
            rows.append([f"Heat pump, week {week + 1}", "", *times])
    table(
        "HiGHS, in seconds or with the gap left",
        ["problem", *forms],
        rows,
    )
