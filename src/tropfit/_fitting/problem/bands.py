"""One plane at a time: what it can do inside the error band.

At error t every plane stays under the *ceiling* y + above * t on all rows, and each row needs one
plane that *serves* it, by reaching its *ground* y - below * t. So planes do not interact, and each
is a small linear program.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ..._checks import EPS, Floats, Ints
from ..._numerics import evaluate, heights, lowest, new_warm_start
from .units import Sample, product

# When rounding defeats the simplex, it starts again from a point that no round data favours.
_RESTART_OFFSET = 0.37
# Then it forgives so many times the rounding, which can only lower the error that it finds.
_COARSER = (1e3, 1e6, 1e8)
# Every row keeps this share of the mean weight, and every slope this ridge, so a fit is unique.
_LEAST_WEIGHT = 1e-9
_LEAST_RIDGE = 1e-11
# A projection into the band adds the most violated constraints in rounds. A few usually do.
_PROJECTION_ROUNDS = 60
_CONSTRAINTS_PER_ROUND = 200
_NNLS_STEPS_PER_COEFFICIENT = 50
_NNLS_STEPS_PER_CONSTRAINT = 3
# Non-negative least squares leaves no more than this if the polyhedron is empty.
_EMPTY_RESIDUAL = 1e-13
_SLIGHT_ROOM = 1e-4


class ClosestPlane(NamedTuple):
    """The least error at which one plane serves some rows, the plane, and what forces it."""

    error: float
    plane: Floats
    basis: Ints


class Bands:
    """The linear programs of a sample. Several threads may use one.

    Each column of ``table`` is a constraint on (plane, t, 1). The first ``common`` bind every
    plane: the ceilings, then the slope bounds. The ground of row i is column ``common + i``.
    """

    def __init__(self, sample: Sample) -> None:
        self.sample = sample
        ceilings = np.vstack([sample.Z, -sample.above, -sample.y])
        walls = _slope_constraints(sample)
        grounds = np.vstack([-sample.Z, -sample.below, sample.y])
        self.rounding = 2 * EPS * float(np.abs(ceilings).max())
        # Constraints with no room to speak of get the data's own rounding. Else exact data could
        # not be met, and rounding alone would raise the floor.
        ceilings[-1] -= sample.rounding * (sample.above < _SLIGHT_ROOM)
        grounds[-1] -= sample.rounding * (sample.below < _SLIGHT_ROOM)
        self.table = np.ascontiguousarray(np.hstack([ceilings, walls, grounds]))
        self.common = len(sample) + walls.shape[1]
        # How far a plane may rise when the error grows by 1.
        self.lift = float(sample.above.min())
        self._points = np.ascontiguousarray(sample.Z[:-1].T)

    def closest(self, rows: Ints, start: Floats, cutoff: float = math.inf) -> ClosestPlane:
        """The plane that serves these rows at the least error.

        Above ``cutoff`` the error is only a lower bound. It is NaN if rounding defeated the solver.
        """
        grounds = rows + self.common
        starts = (start, 0.0, start + _RESTART_OFFSET)
        for origin, factor in (*((own, 1.0) for own in starts), *((0.0, own) for own in _COARSER)):
            x = np.zeros(len(start) + 2)
            x[:-2] = origin
            x[-1] = 1.0
            warm_start = new_warm_start(len(start))
            error = lowest(
                self.table, self.common, grounds, x, cutoff, factor * self.rounding, warm_start
            )
            if not math.isnan(error):
                break
        return ClosestPlane(error, x[:-2], warm_start[: len(start) + 1])

    def blamed(self, basis: Ints) -> Ints:
        """The rows that a basis names, the served ones first."""
        served = basis[basis >= self.common] - self.common
        ceilings = basis[(basis >= 0) & (basis < len(self.sample))]
        return np.append(served, np.sort(ceilings))

    def slack(self, plane: Floats) -> float:
        """How far rounding may leave this plane outside the band."""
        return self.sample.rounding + 4 * self.rounding * (1 + float(np.abs(plane).sum()))

    def owners(self, planes: Floats) -> Ints:
        """Each row's highest plane."""
        return evaluate(self._points, planes)[1]

    def fitted(
        self, rows: Ints, weights: Floats, ridge: float, error: float, served: Ints | None = None
    ) -> Floats | None:
        """The least-squares plane of these rows among those that serve them, or else ``served``.

        ``error`` may be inf, which leaves only the sides without room and the slope bounds.
        """
        served = rows if served is None else served
        free, root = self.least_squares(rows, weights, ridge)
        table = self.table[:, np.append(np.arange(self.common), served + self.common)]
        if error == math.inf:
            table = table[:, table[-2] == 0]
            error = 0.0
        table = np.ascontiguousarray(table)
        plane, is_inside = nearest_within(free, root, table, error, self.slack)
        return plane if is_inside or plane is None else self._moved_into_band(plane, error, table)

    def least_squares(self, rows: Ints, weights: Floats, ridge: float) -> tuple[Floats, Floats]:
        """The plane that ignores the band, and the inverse Cholesky factor of its Gram matrix."""
        sample = self.sample
        Z = sample.Z[:, rows]
        weights = weights + _LEAST_WEIGHT * (weights.sum() or 1.0) / len(rows)
        total = weights.sum()
        gram = product(Z * weights, Z.T)
        gram += np.diag((ridge + _LEAST_RIDGE * total) * sample.frame.stiffness)
        root = np.linalg.inv(np.linalg.cholesky(gram / total))
        moments = (Z * weights * sample.y[rows]).sum(axis=1)
        return root.T @ (root @ moments) / total, root

    def _moved_into_band(self, plane: Floats, error: float, table: Floats) -> Floats | None:
        """A plane that misses the band by rounding, moved the short way into it."""
        x = np.append(plane, [error, 1.0])
        warm_start = new_warm_start(len(plane))
        no_more = warm_start[:0]
        reached = lowest(table, table.shape[1], no_more, x, math.inf, self.rounding, warm_start)
        return x[:-2] if reached <= error + self.slack(plane) else None


def cells(owners: Ints, count: int) -> list[Ints]:
    """The rows of each plane."""
    order = np.argsort(owners, kind="stable")
    return np.split(order, np.cumsum(np.bincount(owners, minlength=count))[:-1])


def _slope_constraints(sample: Sample) -> Floats:
    """One column of the table for each finite slope bound."""
    n = sample.coefficients
    columns = []
    for sign, bounds in ((-1.0, sample.frame.low), (1.0, sample.frame.high)):
        for k in np.flatnonzero(np.isfinite(bounds)):
            columns.append(np.append(sign * np.eye(n + 1)[k], -sign * bounds[k]))
    return np.reshape(columns, (-1, n + 2)).T


def nearest_within(
    free: Floats, root: Floats, table: Floats, error: float, slack: Callable[[Floats], float]
) -> tuple[Floats | None, bool]:
    """The point nearest to a free one that meets constraints as in `Bands`, and whether it does.

    ``root`` gives the metric. The point is None if they contradict each other.
    """
    table = np.ascontiguousarray(table)
    plane = free
    active = np.zeros(0, np.int64)
    violations = np.empty(table.shape[1])
    for _ in range(_PROJECTION_ROUNDS):
        heights(table, np.append(plane, [error, 1.0]), violations)
        broken = np.flatnonzero(violations > slack(plane))
        worst = broken[np.argsort(-violations[broken], kind="stable")[:_CONSTRAINTS_PER_ROUND]]
        fresh = np.setdiff1d(worst, active)
        if not len(fresh):
            return plane, not len(broken)
        active = np.append(active, fresh)
        projected = _projection(free, root, table[:, active], error)
        if projected is None:
            return None, False
        plane = projected
    return plane, False


def _projection(plane: Floats, root: Floats, constraints: Floats, error: float) -> Floats | None:
    """The nearest plane that meets these constraints, in the metric of least squares.

    The nearest point of a polyhedron is a non-negative least-squares problem (Lawson and Hanson).
    """
    from scipy.optimize import nnls

    n = len(plane)
    normals = product(root, constraints[:n])
    excess = product(np.append(plane, [error, 1.0])[None], constraints)[0]
    lengths = np.sqrt((normals**2).sum(axis=0))
    distance = (excess / lengths).max()
    system = np.vstack([-normals, excess / distance]) / lengths
    wanted = np.eye(n + 1)[n]
    steps = _NNLS_STEPS_PER_COEFFICIENT * n + _NNLS_STEPS_PER_CONSTRAINT * len(excess)
    try:
        multipliers = nnls(system, wanted, maxiter=steps)[0]
    except RuntimeError:
        return None
    residual = product(system, multipliers[:, None])[:, 0] - wanted
    if not residual[n] < -_EMPTY_RESIDUAL:
        return None
    nearest: Floats = plane - root.T @ residual[:n] * (distance / residual[n])
    return nearest
