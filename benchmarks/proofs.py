"""How far the lower bound reaches."""

import numpy as np

import tropfit

from .measure import table, timed

# Inputs, max_error and the efforts to try.
BOWLS = [
    (3, 0.3, [1]),
    (2, 0.05, [1, 5]),
    (2, 0.02, [1, 20]),
    (3, 0.1, [1, 20]),
    (5, 0.5, [1, 20]),
    (5, 0.25, [1, 20]),
]


def _fitted(inputs, error, effort):
    X = np.random.default_rng(0).uniform(-1, 1, (2000, inputs))
    return timed(lambda: tropfit.fit(X, (X**2).sum(axis=1), max_error=error, effort=effort))


def bowls():
    _fitted(3, 0.1, 0.3)  # This compiles.
    rows = []
    for inputs, error, efforts in BOWLS:
        for effort in efforts:
            seconds, model = _fitted(inputs, error, effort)
            bound = model.report.lower_bound
            rows.append([inputs, error, effort, model.pieces, bound, round(seconds, 1)])
    header = ["inputs", "max_error", "effort", "pieces", "lower bound", "s"]
    table("The fewest pieces for a bowl", header, rows)
