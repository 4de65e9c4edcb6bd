"""Data that tests and benchmarks share: formulas, and readers for the outside files."""

import csv
import itertools
import os
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np

# File, inputs, target, and how to fit it.
DATA_SETS = {
    "airfoil": ("airfoil_profile_drag.csv", ["cl", "re", "tau"], "cd", {"space": "log"}),
    "fuselage": ("fuselage_drag.csv", ["tubelr", "noselr", "taillr"], "cd_front", {"space": "log"}),
    "crystal": (
        "crystal_hydro.csv",
        ["Release (AF)", "Elevation (ft)"],
        "PCF (MWh/AF)",
        {"shape": "concave"},
    ),
    "furnas": (
        "hydro_furnas.csv",
        ["volume_hm3", "turbined_m3s", "spill_m3s"],
        "power_MW",
        {"shape": "concave"},
    ),
}


def data_folder():
    """The folder of outside data, or None."""
    name = os.environ.get("TROPFIT_DATA")
    return Path(name) if name else None


def log_sum_exp(X):
    return np.log(np.exp(X).sum(axis=1))


def grid(values, dim):
    return np.array(list(itertools.product(values, repeat=dim)), dtype=float)


def data_set(name):
    """X, y and the options of `fit` for a named set."""
    if name == "lse3":
        X = grid(range(-5, 6), 3)
        return X, log_sum_exp(X), {}
    file, inputs, target, options = DATA_SETS[name]
    with (data_folder() / file).open(newline="") as stream:
        table = np.array([[row[c] for c in [*inputs, target]] for row in csv.DictReader(stream)])
    return table[:, :-1].astype(float), table[:, -1].astype(float), options


def turbine():
    """X and y of the demo's table."""
    script = Path(__file__).parents[1] / "examples" / "turbine_table.py"
    with tempfile.TemporaryDirectory() as folder:
        subprocess.run([sys.executable, script, Path(folder, "table.csv")], check=True)
        table = np.loadtxt(Path(folder, "table.csv"), delimiter=",", skiprows=1)
    return table[:, :-1], table[:, -1]


def cover_instances():
    """Name, max-plus matrix and best known size of each set cover instance."""
    folder = data_folder() / "setcover"
    with (folder / "best_known.csv").open(newline="") as stream:
        listed = list(csv.DictReader(stream))
    for entry in listed:
        words = iter(map(int, (folder / entry["file"]).read_text().split()))
        m, n = next(words), next(words)
        if entry["format"] == "sts":
            m, n = n, m
        else:
            list(itertools.islice(words, n))
        A = np.full((m, n), -np.inf)
        for row in A:
            count = 3 if entry["format"] == "sts" else next(words)
            row[[column - 1 for column in itertools.islice(words, count)]] = 0
        yield entry["file"].removesuffix(".txt"), A, int(entry["best_known"])


def example_2(seed):
    random = np.random.default_rng(seed)
    return random.normal(0, 2, (1000, 1000)), random.normal(0, 1, 1000)


def example_3():
    """Points, values and candidate slopes."""
    x = np.linspace(-2, 2, 100)
    return x, np.max([-6 * x - 6, x / 2, x**5 / 5 + x / 2], axis=0), np.arange(-160, 161) / 8


def greedy_case(m, n, d=3):
    """Log-sum-exp on random points, with its gradients at the first n as slopes."""
    X = np.random.default_rng(0).uniform(-5, 5, (m, d))
    y = log_sum_exp(X)
    return X, y, np.exp(X[:n] - y[:n, None])


def dense_greedy(A, b, p, tol=0.0, limit=None):
    """The paper's Algorithm 1, as plainly as NumPy says it. Returns the columns in order."""
    slack = b[:, None] - A
    costs = (slack - slack.min(axis=0)) ** p
    errors, chosen = np.full(len(b), np.inf), []
    while errors.sum() > tol**p and len(chosen) < (limit or A.shape[1]):
        chosen.append(int(np.minimum(errors[:, None], costs).sum(axis=0).argmin()))
        errors = np.minimum(errors, costs[:, chosen[-1]])
    return chosen


def squares(X):
    return (X**2).sum(axis=1)


def _six_planes(X):
    P = np.random.default_rng(7).normal(size=(6, 9))
    return (X @ P[:, 1:].T + 0.3 * P[:, 0]).max(axis=1)


# Function, inputs, rows and noise.
NOISY = {
    "squares, 2 inputs": (squares, 2, 500, 0.25),
    "squares, 5 inputs": (squares, 5, 2000, 0.3),
    "exponential, 10 inputs": (lambda X: np.exp(X @ np.linspace(0.05, 0.5, 10)), 10, 5000, 0.3),
    "six planes, 8 inputs": (_six_planes, 8, 3000, 0.3),
}


def noisy_case(f, d, m, sigma, seed):
    """Noisy training data, then fresh points with their true values."""
    random = np.random.default_rng(seed)
    X = random.uniform(-1, 1, (m, d))
    y = f(X) + random.normal(0, sigma, m)
    fresh = random.uniform(-1, 1, (20_000, d))
    return X, y, fresh, f(fresh)


def benders_cuts(count, d, seed=0):
    """Slopes and intercepts of tangents to a convex quadratic whose curvatures fall off."""
    random = np.random.default_rng(seed)
    points, curvature = random.uniform(-1, 1, (count, d)), 1 / np.arange(1, d + 1)
    return 2 * curvature * points, -(curvature * points**2).sum(axis=1)


class Counted:
    """A function that counts the points that it is given."""

    def __init__(self, f):
        self.f = f
        self.points = 0

    def __call__(self, X):
        self.points += len(X)
        return self.f(X)


CHP_CORNERS = np.array([(98.8, 0), (81, 104.8), (215, 180), (247, 0)])


def chp_rows():
    """The corners of a plant's polygon of power and heat, and the points of a grid within it."""
    from scipy.spatial import Delaunay

    grid = np.mgrid[81:247:15j, 0:180:13j].reshape(2, -1).T
    return np.vstack([CHP_CORNERS, grid[Delaunay(CHP_CORNERS).find_simplex(grid) >= 0]])


def chp_cost(X):
    P, H = X.T
    return 2650 + 14.5 * P + 0.0345 * P**2 + 4.2 * H + 0.03 * H**2 + 0.031 * P * H


def minlplib():
    """Each small instance of MINLPLib by name: its Pyomo model, and its listed optimum."""
    import json

    import pyomo.environ as pyo

    instances = {}
    for name, instance in json.loads((data_folder() / "minlplib_small.json").read_text()).items():
        model = pyo.ConcreteModel()
        names = {word: getattr(pyo, word) for word in ("exp", "log", "sqrt", "sin", "cos")}
        for word, own in instance["variables"].items():
            domain = pyo.Integers if own["integer"] else pyo.Reals
            names[word] = pyo.Var(bounds=(own["low"], own["high"]), domain=domain)
            model.add_component(word, names[word])
        model.goal = pyo.Objective(expr=eval(instance["minimise"], names))
        model.rows = pyo.ConstraintList()
        for row in instance["constraints"]:
            model.rows.add((row["low"], eval(row["formula"], names), row["high"]))
        instances[name] = (model, instance["optimum"])
    return instances
