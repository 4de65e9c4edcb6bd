"""A small job for each mode, which makes Numba compile every kernel that the mode can need."""

from collections.abc import Callable

import numpy as np

from .._algebra import maxplus, principal_solution
from .._approximate import approximate
from .._checks import Floats
from .._fitting import fit
from .._fitting.paper import tropical_regression
from .._model import PiecewiseLinear
from .._solvers import solve

# The searches need only start.
_EFFORT = 0.2


def _bowl(rows: int, inputs: int) -> tuple[Floats, Floats]:
    X = np.random.default_rng(0).uniform(-1, 1, (rows, inputs))
    return X, _squares(X)


def _squares(X: Floats) -> Floats:
    totals: Floats = (X**2).sum(axis=1)
    return totals


def _max_error() -> None:
    fit(*_bowl(30, 1), max_error=0.05)
    fit(*_bowl(30, 1), max_error=0.05, between=True)
    fit(*_bowl(30, 2), max_error=0.5, between=True, effort=_EFFORT)
    # This one leaves a gap, so every part of the proof runs.
    fit(*_bowl(600, 3), max_error=0.1, effort=_EFFORT)


def _least_squares() -> None:
    for inputs in (1, 2):
        fit(*_bowl(30, inputs), pieces=3)
        fit(*_bowl(300, inputs), pieces=3, side="below", effort=_EFFORT)
    fit(*_bowl(100, 2), pieces=2, quantile=0.9, effort=_EFFORT)


def _any_shape() -> None:
    for inputs in (1, 2):
        X, y = _bowl(40, inputs)
        for loss in ("max", "squared"):
            fit(X, np.sin(4 * y), pieces=3, loss=loss, shape="any", effort=_EFFORT)


def _curves() -> None:
    X, y = _bowl(40, 1)
    fit(X, y, max_error=0.1, jumps=True)
    fit(X, y, pieces=2, jumps=True)


def _smooth() -> None:
    fit(*_bowl(40, 2), pieces=2, smooth="implicit", effort=_EFFORT)


def _functions() -> None:
    for inputs in (1, 2):
        approximate(_squares, [(-1, 1)] * inputs, max_error=0.3, effort=_EFFORT)


def _simplify() -> None:
    X, y = _bowl(200, 2)
    PiecewiseLinear(2 * X, -y).simplify(0.1, [(-1, 1)] * 2, effort=_EFFORT)


def _regression() -> None:
    X, y = _bowl(300, 2)
    tropical_regression(X, y, 2 * X[:40], max_pieces=5, method="search", effort=_EFFORT)


def _equations() -> None:
    from scipy import sparse

    random = np.random.default_rng(0)
    for size in (10, 150):
        A = random.normal(size=(size, 2 * size))
        b = maxplus(A, random.normal(size=2 * size))
        for matrix in (A, np.asfortranarray(A), sparse.csr_array(A)):
            for p, method in ((2, "greedy"), (2, "search"), (np.inf, "search")):
                solve(matrix, b, tol=1.0, p=p, method=method, effort=_EFFORT)
            principal_solution(matrix, b)
        sides = maxplus(A, A.T)[:, :3]
        solve(A, sides, max_support=3, effort=_EFFORT)


REHEARSALS: dict[str, Callable[[], None]] = {
    "max-error": _max_error,
    "least-squares": _least_squares,
    "any-shape": _any_shape,
    "curves": _curves,
    "smooth": _smooth,
    "functions": _functions,
    "simplify": _simplify,
    "regression": _regression,
    "equations": _equations,
}
