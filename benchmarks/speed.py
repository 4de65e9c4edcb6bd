"""Times beside the peers, after compilation, with a check that the answers agree."""

import os
import re
import subprocess
import sys
import tempfile
from functools import partial
from pathlib import Path
from unittest import mock

import numba
import numpy as np

import tropfit
from tests import cases
from tropfit._algebra import product_kernels
from tropfit._cli.rehearsals import REHEARSALS
from tropfit._fitting.paper import gain_kernels, screen_kernels, tile_kernels
from tropfit._fitting.squares import descent_kernels
from tropfit._numerics import planes

from .measure import table, timed
from .quality import gpfit_rms


def _submodlib(X, y, slopes, count):
    from submodlib import FacilityLocationFunction

    slack = y[:, None] - X @ slopes.T
    costs = (slack - slack.min(axis=0)) ** 2
    # Its kernel is single precision, with rows for what is served and columns for what serves.
    function = FacilityLocationFunction(
        n=len(slopes), mode="dense", separate_rep=True, n_rep=len(y), sijs=costs.max() - costs
    )
    return [j for j, _ in function.maximize(count, optimizer="LazyGreedy", show_progress=False)]


def _greedy_rows():
    X, y, slopes = cases.greedy_case(10_000, 5_000)
    ours, model = timed(lambda: tropfit.tropical_regression(X, y, slopes, max_pieces=50), 6)
    dense, chosen = timed(lambda: cases.dense_greedy(X @ slopes.T, y, 2, limit=50))
    assert np.array_equal(model.slopes, slopes[sorted(chosen)])
    yield "greedy, 10^4 x 5,000", "dense NumPy", dense, ours
    lazy, chosen = timed(lambda: _submodlib(X, y, slopes, 50))
    theirs = tropfit.tropical_regression(X, y, slopes[chosen]).report.rms_error
    assert abs(theirs / model.report.rms_error - 1) < 0.05
    yield "greedy, 10^4 x 5,000", "submodlib LazyGreedy", lazy, ours


def _loop_row():
    random = np.random.default_rng(0)
    problems = []
    for A, b in zip(
        random.normal(size=(10_000, 10, 64)), random.normal(size=(10_000, 10)), strict=True
    ):
        best = np.linalg.norm(b - (A + (b[:, None] - A).min(axis=0)).max(axis=1))
        problems.append((A, b, float(best) + 0.1))
    ours, found = timed(
        lambda: [tropfit.solve(A, b, tol=t, method="greedy") for A, b, t in problems], 3
    )
    dense, chosen = timed(lambda: [cases.dense_greedy(A, b, 2, t) for A, b, t in problems], 3)
    assert all(s.support.tolist() == sorted(c) for s, c in zip(found, chosen, strict=True))
    return "10,000 greedy solves, 10 x 64", "dense NumPy", dense, ours


def _product_rows():
    import tropical_gemm

    random = np.random.default_rng(0)
    A, b = random.normal(size=(8000, 8000)), random.normal(size=8000)
    ours, x = timed(lambda: tropfit.principal_solution(A, b), 8)
    plain, expected = timed(lambda: (b[:, None] - A).min(axis=0), 2)
    assert np.array_equal(x, expected)
    yield "principal_solution, 8000 x 8000", "one read, `A.max()`", timed(A.max, 8)[0], ours
    yield "principal_solution, 8000 x 8000", "NumPy", plain, ours
    A, B = random.normal(size=(2, 1024, 1024))
    ours, C = timed(lambda: tropfit.maxplus(A, B), 8)
    theirs, expected = timed(lambda: tropical_gemm.maxplus_matmul_f64(A, B), 8)
    assert np.array_equal(C.ravel(), np.ravel(expected))
    yield "maxplus, 1024 x 1024", "tropical-gemm", theirs, ours


def _fit_rows():
    X, y, options = cases.data_set("airfoil" if cases.data_folder() else "lse3")
    ours, model = timed(lambda: tropfit.fit(X, y, pieces=16, **options), 4)
    theirs, error = timed(lambda: gpfit_rms(X, y, 16, options))
    assert model.report.rms_error <= 1.002 * error
    yield f"fit(pieces=16), {len(y):,} rows", "gpfit, 3 seeds", theirs, ours
    ours, _ = timed(lambda: tropfit.tradeoff(X, y, **options), 2)
    apart, _ = timed(
        lambda: [tropfit.fit(X, y, pieces=k, loss="max", **options) for k in range(1, 13)]
    )
    yield f"tradeoff to 12 pieces, {len(y):,} rows", "12 calls of fit", apart, ours


def peers():
    rows = [*_greedy_rows(), _loop_row(), *_product_rows(), *_fit_rows()]
    header = ["work", "peer", "peer s", "tropfit s", "times faster"]
    table(
        "Speed",
        header,
        [[*row[:2], *(float(f"{v:.3g}") for v in (*row[2:], row[2] / row[3]))] for row in rows],
    )


def _vector_instructions(function):
    """How many instructions of a kernel work on 4 or more doubles. Cached code cannot be read."""
    fresh = numba.njit(**{k: v for k, v in function.targetoptions.items() if k != "nopython"})(
        function.py_func
    )
    fresh.compile(function.signatures[0])
    return len(re.findall(r"v\w+pd\s.*%[yz]mm", fresh.inspect_asm(fresh.signatures[0])))


def norms():
    rows, orders = [], (1, 2, 5, 150, np.inf)
    for d in (1, 3, 10, 30):
        X, y, slopes = cases.greedy_case(50_000, 2_000, d)
        if d == 1:  # One input makes log-sum-exp a straight line.
            y, slopes = X[:, 0] ** 2, 2 * X[:2_000]
        tol = 2 * tropfit.tropical_regression(X, y, slopes, max_pieces=50, p=150).report.max_error
        goals = [{"tol": tol / 2} if p == np.inf else {"max_pieces": 50} for p in orders]
        times = [
            timed(lambda: tropfit.tropical_regression(X, y, slopes, p=p, **goal), 4)[0]
            for p, goal in zip(orders, goals, strict=True)
        ]
        rows.append([d, round(times[1], 2), *(round(t / times[1], 1) for t in times)])
    header = ["inputs", "s at p = 2", *(f"p = {p}" for p in orders)]
    table("The greedy on 50,000 rows and 2,000 slopes: times relative to p = 2", header, rows)


def threads():
    X, y, slopes = cases.greedy_case(1_000_000, 10_000)
    A, model = np.resize(X, (1024, 1024)), tropfit.PiecewiseLinear(slopes[:1000], np.zeros(1000))
    jobs = {
        "maxplus, 1024 x 1024": partial(tropfit.maxplus, A, A),
        "predict, 10^6 rows, 1,000 pieces": partial(model.predict, X),
        "fit(max_error=0.05), 10^6 rows": partial(tropfit.fit, X, y, max_error=0.05),
    }
    for power in (4, 5, 6):
        jobs[f"greedy, 10^{power} rows, 10^4 slopes"] = partial(
            tropfit.tropical_regression, X[: 10**power], y[: 10**power], slopes, max_pieces=50
        )
    rows = []
    for name, job in jobs.items():
        times = {"1": [], "2": []}
        for count in "121212":
            with mock.patch.dict(os.environ, TROPFIT_THREADS=count):
                times[count].append(timed(job)[0])
        rows.append([name, round(min(times["1"]) / min(times["2"]), 2)])
    table("Threads", ["work", "times faster on 2 than on 1"], rows)


def vectors():
    X, y, slopes = cases.greedy_case(100, 10)
    # A kernel has a signature to inspect only once it has run.
    tropfit.tropical_regression(X, y, slopes, max_pieces=2)
    tropfit.fit(X, y, pieces=2)
    tropfit.maxplus(X, X.T)
    tropfit.principal_solution(X, y)
    kernels = [
        gain_kernels.gains,
        screen_kernels.rough_gains,
        tile_kernels.lower_intercepts,
        planes.highest,
        product_kernels.matrix_product,
        product_kernels.principal_by_rows,
        descent_kernels.descend,
    ]
    table(
        "Vector instructions",
        ["kernel", "count"],
        [[k.__name__, _vector_instructions(k)] for k in kernels],
    )


def _process(*arguments, **variables):
    command, environment = [sys.executable, *map(str, arguments)], os.environ | variables
    return timed(lambda: subprocess.run(command, check=True, capture_output=True, env=environment))[
        0
    ]


def start_up():
    with tempfile.TemporaryDirectory() as folder:
        demo, smooth = Path(folder, "demo.csv"), Path(folder, "smooth.csv")
        _process("examples/turbine_table.py", demo)
        X, y, _ = cases.greedy_case(2_000, 1)
        np.savetxt(smooth, np.column_stack([X, y]), delimiter=",", header="a,b,c,y", comments="")
        fit = "-m", "tropfit", "fit"
        demo_fit = *fit, demo, "--target", "fuel_MW", "--max-error", 0.5, "--between"
        smooth_fit = *fit, smooth, "--target", "y"
        commands = {
            "import numba, scipy.optimize": ("-c", "import numba, scipy.optimize"),
            "tropfit --help": ("-m", "tropfit", "--help"),
            "the demo's fit": demo_fit,
            "2,000 rows of log-sum-exp, --max-error 0.05": (*smooth_fit, "--max-error", 0.05),
            "the same, --pieces 8": (*smooth_fit, "--pieces", 8),
            "the same, no goal": smooth_fit,
        }
        if cases.data_folder():
            furnas = cases.data_folder() / "hydro_furnas.csv", "--target", "power_MW"
            commands["furnas, --max-error 32.5"] = *fit, *furnas, "--max-error", 32.5
        # The commands take turns, so that a slow spell of the machine falls on all alike.
        rounds = [[_process(*command) for command in commands.values()] for _ in range(7)]
        times = dict(zip(commands, np.median(rounds, axis=0).tolist(), strict=True))
    base = times["import numba, scipy.optimize"]
    rows = [[name, round(seconds, 2), round(seconds / base, 1)] for name, seconds in times.items()]
    table("Whole processes", ["command", "s", "ratio"], rows)


def _first_run(command):
    """The seconds of the baseline import, and then of a command with nothing compiled."""
    base = np.median([_process("-c", "import numba, scipy.optimize") for _ in range(3)])
    with tempfile.TemporaryDirectory() as cache:
        return base, _process("-m", "tropfit", *command, NUMBA_CACHE_DIR=cache)


def first_runs():
    with tempfile.TemporaryDirectory() as folder:
        demo = Path(folder, "demo.csv")
        _process("examples/turbine_table.py", demo)
        on_rows = "fit", demo, "--target", "fuel_MW", "--max-error", 0.5
        commands = {
            "the demo's fit": (*on_rows, "--between"),
            "the demo's fit without --between": on_rows,
            **{f"tropfit compile {mode}": ("compile", mode) for mode in REHEARSALS},
            "tropfit compile": ("compile",),
        }
        runs = np.array([_first_run(command) for command in commands.values()])
    base = float(np.median(runs[:, 0]))
    times = dict(zip(commands, runs[:, 1].tolist(), strict=True))
    rows = [[name, round(seconds, 1), round(seconds / base, 1)] for name, seconds in times.items()]
    table("First runs, each with nothing compiled", ["command", "s", "ratio"], rows)
