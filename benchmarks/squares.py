"""Smooth fits beside gpfit, quantiles beside recorded figures, and many small groups."""

import contextlib
import io
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
from scipy.stats import norm

import tropfit
from tests import cases

from .measure import geometric_mean, table, timed

# The least RMS errors of gpfit in three seeds, for 2, 4 and 6 terms.
SMOOTH = {
    "rational": {"softmax": (2.386e-5,) * 3, "implicit": (7.817e-6, 2.808e-7, 2.808e-7)},
    "circuit": {
        "softmax": (0.009838, 1.626e-4, 1.322e-4),
        "implicit": (0.009785, 1.626e-4, 1.675e-5),
    },
    "fuselage": {"softmax": (0.1291, 0.04794, 0.04181), "implicit": (0.1287, 0.04543, 0.0395)},
    "airfoil": {"softmax": (0.1207, 0.07024, 0.0586), "implicit": (0.1188, 0.0676, 0.05522)},
}
# Convex quantile regression's distance from the true quantile, by rows and level.
QUANTILES = {(200, 0.5): 0.1208, (200, 0.9): 0.1588, (500, 0.5): 0.1251, (500, 0.9): 0.1295}
GROUPS = 3000


def smooth_case(name):
    if name == "rational":
        u = np.geomspace(1, 3, 101)
        return u[:, None], (u**2 + 3) / (u + 1) ** 2
    if name == "circuit":  # From Hoburg, Kirschen and Abbeel.
        random = np.random.RandomState(33404)
        V = random.random_sample(1000) + 1
        T = 0.2 * random.random_sample(1000) + 0.2
        return np.column_stack([V, T]), V**2 + 30 * V * np.exp(-(T - 0.06 * V) / 0.039)
    return cases.data_set(name)[:2]


def _gpfit_seconds(X, y, kind):
    from gpfit.fit import fit

    short = {"softmax": "sma", "implicit": "isma"}[kind]
    with contextlib.redirect_stdout(io.StringIO()), np.errstate(all="ignore"):
        calls = (
            lambda s=s: fit(np.log(X).T, np.log(y), 4, fit_type=short, seed=s) for s in range(3)
        )
        return sum(timed(call)[0] for call in calls)


def smooth(with_peer=True):
    rows = []
    ratios = []
    for name in list(SMOOTH)[: 4 if cases.data_folder() else 2]:
        X, y = smooth_case(name)
        for kind, figures in SMOOTH[name].items():
            options = {"space": "log", "smooth": kind}
            tropfit.fit(X, y, pieces=2, **options)
            runs = [timed(lambda k=k: tropfit.fit(X, y, pieces=k, **options)) for k in (2, 4, 6)]
            own = [model.report.rms_error / f for (_, model), f in zip(runs, figures, strict=True)]
            ratios += own
            seconds = runs[1][0]
            faster = _gpfit_seconds(X, y, kind) / seconds if name == "airfoil" and with_peer else ""
            rows.append([name, kind, *own, round(seconds, 2), faster and round(faster)])
    rows.append(["geometric mean of all 24", "", geometric_mean(ratios), "", "", "", ""])
    rows.append(["median of all 24", "", f"{np.median(ratios):.2f}", "", "", "", ""])
    header = ["data", "kind", "2 terms", "4", "6", "s for 4", "times faster than gpfit"]
    table("Smooth fits: RMS error over gpfit's", header, rows)


def quantile_distance(rows, level, seed):
    """The mean distance of a fit from the true quantile, and its pieces."""
    random = np.random.default_rng(seed)
    X = random.uniform(1, 10, (rows, 2))
    y = X.prod(axis=1) ** 0.4 * (1 + 0.15 * random.normal(size=rows))
    fresh = random.uniform(1, 10, (20_000, 2))
    model = tropfit.fit(X, y, quantile=level, shape="concave", slope_bounds=[(0, None)] * 2)
    truth = fresh.prod(axis=1) ** 0.4 * (1 + 0.15 * norm.ppf(level))
    return np.abs(model.predict(fresh) - truth).mean(), model.pieces


def quantiles():
    rows = []
    quantile_distance(50, 0.5, 0)
    for case, figure in QUANTILES.items():
        seconds, runs = timed(lambda: [quantile_distance(*case, seed) for seed in range(3)])
        distances, pieces = np.transpose(runs)
        own = float(distances.mean())
        rows.append([*case, figure, own, own / figure, int(pieces.max()), round(seconds / 3, 2)])
    rows.append(["geometric mean", "", "", "", geometric_mean([row[4] for row in rows]), "", ""])
    table("Quantiles", ["rows", "level", "peer", "tropfit", "ratio", "most pieces", "s"], rows)


def groups():
    random = np.random.default_rng(0)
    x = np.sort(random.uniform(1, 5, (GROUPS, 5)), axis=1).ravel()
    columns = np.column_stack([np.arange(len(x)) // 5, x, x**2 + random.normal(0, 0.1, len(x))])
    rows = []
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "groups.csv")
        np.savetxt(path, columns, "%.6g", ",", header="unit,x,y", comments="")
        command = [sys.executable, "-m", "tropfit", "fit", path, "--target", "y", "--by", "unit"]
        for goal in ("--pieces 3", "--max-error 0.5"):
            run = [*command, *goal.split()]
            seconds = _seconds(run)
            rows.append([goal, round(seconds, 1), round(1000 * seconds / GROUPS, 1)])
    header = ["goal", "s", "ms a group"]
    table(f"{GROUPS:,} groups of 5 rows, as a whole process", header, rows)


def _seconds(command):
    """The better of two runs, since the first may compile."""
    return timed(lambda: subprocess.run(command, check=True, capture_output=True), 2)[0]
