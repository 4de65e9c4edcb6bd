"""The solver on matrices, and what each goal of a fit costs beside another."""

import tracemalloc

import numpy as np

import tropfit
from tests import cases

from .measure import table, timed

SIDES = 32


def _peak_megabytes(function):
    tracemalloc.start()
    function()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return round(peak / 1e6)


def matrices():
    random = np.random.default_rng(0)
    A = random.normal(size=(1000, 500))
    planted = tropfit.maxplus(A[:, :12], random.normal(0, 0.3, (12, SIDES)))
    dense = tropfit.maxplus(A, random.normal(size=(500, SIDES)))
    jobs = {
        "12 planted columns, tol=0": (planted, {}),
        "the same, p=inf, tol=0.1": (planted, {"p": np.inf, "tol": 0.1}),
        "20 of all columns, greedy": (dense, {"max_support": 20, "method": "greedy"}),
        "the same, p=150": (dense, {"max_support": 20, "method": "greedy", "p": 150}),
        "the same, p=inf": (dense, {"max_support": 20, "method": "greedy", "p": np.inf}),
        "20 of all columns, search": (dense, {"max_support": 20}),
    }
    rows = []
    for name, (B, options) in jobs.items():
        tropfit.solve(A, B[:, 0], **options)
        together, _ = timed(lambda: tropfit.solve(A, B, **options), 3)
        apart, _ = timed(lambda: [tropfit.solve(A, b, **options) for b in B.T])
        peaks = [_peak_megabytes(lambda: tropfit.solve(A, b, **options)) for b in (B, B[:, 0])]
        rows.append([name, round(together, 2), round(together / apart, 2), *peaks])
    header = ["problem", "s", f"over {SIDES} calls", "peak MB", "peak MB of one call"]
    table(f"A of 1,000 by 500, with {SIDES} right-hand sides", header, rows)


def goals():
    X, y, _ = cases.greedy_case(100_000, 1)
    goals = ({"max_error": 0.05}, {"pieces": 8, "loss": "max"})
    runs = [timed(lambda: tropfit.fit(X, y, **goal), 3) for goal in goals]
    rows = [
        [
            goal,
            model.pieces,
            model.report.max_error,
            round(seconds, 1),
            round(seconds / runs[0][0], 2),
        ]
        for goal, (seconds, model) in zip(goals, runs, strict=True)
    ]
    table("Goals on 100,000 rows", ["goal", "pieces", "maximum error", "s", "ratio"], rows)
