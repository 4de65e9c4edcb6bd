"""The searches on tables that they were not tuned on, beside `effort=20` and the peers."""

import contextlib
import io
import time
from functools import partial

import numpy as np

import tropfit

from .machines import case
from .measure import geometric_mean, table

# Tune on seeds under 100, so that these stay unseen.
SEEDS = range(100, 130)
# A fit at an effort of 20 is dear, and so is gpfit, so only the first tables get those.
THOROUGH_SEEDS = SEEDS[:5]
GPFIT_SEEDS = SEEDS[:12]
TERMS = 4
SEGMENTS = 6
# Some small grids can be fitted exactly. A smaller error counts as this, so that ratios are finite.
EXACT = 1e-4


def pieces_for(X):
    """9, or fewer if that leaves under two rows for each coefficient."""
    return min(9, len(X) // (2 * (X.shape[1] + 1)))


def any_shape(seed, loss, effort=1):
    _, X, y = case(seed)
    report = tropfit.fit(X, y, pieces=pieces_for(X), shape="any", loss=loss, effort=effort).report
    return report.max_error if loss == "max" else report.rms_error


def smooth(seed, effort=1):
    _, X, y = case(seed)
    model = tropfit.fit(X, y, pieces=TERMS, space="log", smooth="softmax", effort=effort)
    return model.report.rms_error


def curve(seed, effort=1):
    _, X, y = case(seed, inputs=1)
    return tropfit.fit(X, y, pieces=SEGMENTS, shape="any", effort=effort).report.rms_error


def by_gpfit(seed):
    """The least RMS error, in log units, of three seeds."""
    from gpfit.fit import fit

    _, X, y = case(seed)
    with contextlib.redirect_stdout(io.StringIO()), np.errstate(all="ignore"):
        fits = [fit(np.log(X).T, np.log(y), TERMS, fit_type="sma", seed=s) for s in range(3)]
    return min(found.errors["rms_log"] for found in fits)


def by_alternating(seed):
    _, X, y = case(seed)
    return alternating(X, y, pieces_for(X))


def alternating(X, y, pieces, starts=10, steps=60):
    """The RMS error of a plain alternating fit, with the planes split evenly between the parts.

    Each row goes to its highest plane in both parts, and damped least squares then moves them all.
    """
    random = np.random.default_rng(0)
    Z = np.column_stack([(X - X.mean(axis=0)) / X.std(axis=0), np.ones(len(X))])
    added = pieces // 2 + 1
    rows = np.arange(len(Z))

    def design(planes):
        heights = Z @ planes.reshape(pieces + 1, -1).T
        A = np.zeros((*heights.shape, Z.shape[1]))
        A[rows, heights[:, :added].argmax(axis=1)] = Z
        A[rows, added + heights[:, added:].argmax(axis=1)] = -Z
        return A.reshape(len(Z), -1)

    def descended(planes):
        A = design(planes)
        damping = 1e-3 * len(Z)
        for _ in range(steps):
            gaps = y - A @ planes
            moved = planes + np.linalg.solve(A.T @ A + damping * np.eye(len(planes)), A.T @ gaps)
            B = design(moved)
            if np.square(y - B @ moved).sum() < np.square(gaps).sum():
                planes, A, damping = moved, B, max(1e-9, damping / 3)
            else:
                damping *= 6
        return np.sqrt(np.mean(np.square(y - A @ planes)))

    errors = []
    for _ in range(starts):
        tangents = Z[random.choice(len(Z), pieces + 1, replace=False)]
        tangents[:, -1] = -np.square(tangents[:, :-1]).sum(axis=1) / 2
        errors.append(descended(0.3 * y.std() * tangents.ravel()))
    return float(min(errors))


def compared(name, ours, other_name, other, seeds):
    """A row of the table: the ratios of the errors, and of the total processor times."""
    errors = []
    seconds = []
    for search in (ours, other):
        start = time.process_time()
        errors.append(np.array([search(seed) for seed in seeds]))
        seconds.append(time.process_time() - start)
    ratios = errors[0].clip(EXACT) / errors[1].clip(EXACT)
    figures = (geometric_mean(ratios), np.median(ratios), ratios.max())
    shown = [f"{figure:.3f}" for figure in figures]
    return [name, other_name, len(seeds), *shown, f"{seconds[0] / seconds[1]:.2f}"]


SEARCHES = {
    "any shape, squared": partial(any_shape, loss="squared"),
    "any shape, max": partial(any_shape, loss="max"),
    "smooth": smooth,
    "one input": curve,
}
PEERS = {
    "any shape, squared": ("alternating", by_alternating, SEEDS),
    "smooth": ("gpfit", by_gpfit, GPFIT_SEEDS),
}
HEADER = ["search", "against", "tables", "mean", "median", "worst", "time"]


def everything():
    rows = []
    for name, search in SEARCHES.items():
        search(0)  # Compile first.
        rows.append(compared(name, search, "effort=20", partial(search, effort=20), THOROUGH_SEEDS))
        if name in PEERS:
            rows.append(compared(name, search, *PEERS[name]))
    table("Fresh tables: tropfit's error and time over the other's", HEADER, rows)
