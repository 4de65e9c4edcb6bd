"""Curves with jumps, beside the exact dynamic program of ruptures and the continuous fit."""

import time
from itertools import pairwise

import numpy as np

import tropfit

from .measure import table


def seconds(call):
    """The result, and the least processor time of two runs."""
    times = []
    for _ in range(2):
        start = time.process_time()
        result = call()
        times.append(time.process_time() - start)
    return result, min(times)


def steps(rows, noise):
    random = np.random.default_rng(0)
    x = np.sort(random.uniform(0, 10, rows))
    return x, np.sin(x) + np.floor(x / 2.3) + random.uniform(-noise, noise, rows)


def jumps():
    import ruptures

    x, y = steps(2000, 0.4)
    curve, ours = seconds(lambda: tropfit.fit(x, y, pieces=6, jumps=True))
    start = time.process_time()
    program = ruptures.Dynp(model="linear", min_size=2, jump=1)
    cuts = program.fit(np.column_stack([y, x, np.ones(len(x))])).predict(5)
    theirs = time.process_time() - start
    squares = sum(
        np.polyfit(x[a:b], y[a:b], 1, full=True)[1].sum() for a, b in pairwise([0, *cuts])
    )
    ratio = np.square(curve.predict(x) - y).sum() / squares
    rows = [
        ["6 segments on 2,000 rows", f"ruptures, with {1 / ratio:.9f} of our squares", theirs, ours]
    ]

    x, y = steps(1_000_000, 0.0)
    order = np.random.default_rng(1).permutation(len(x))
    for name, at in (("sorted", slice(None)), ("shuffled", order)):
        data = {"X": x[at], "y": y[at], "max_error": 0.001, "shape": "any"}
        ours, theirs = (
            seconds(lambda d=data, j=j: tropfit.fit(**d, jumps=j))[1] for j in (True, False)
        )
        rows.append(
            [f"a maximum error on a million rows, {name}", "the continuous fit", theirs, ours]
        )
    shown = [[*row[:2], f"{row[2]:.3g}", f"{row[3]:.3g}", f"{row[3] / row[2]:.2g}"] for row in rows]
    table("With jumps", ["work", "beside", "its s", "tropfit, s", "ratio"], shown)
