"""The range of slopes that the data itself has, beyond which a plane's slopes are absurd."""

from dataclasses import replace

import numpy as np

from ..._checks import Floats
from ..problem import Problem

# The slopes around so many rows are estimated, each from this many neighbours a coefficient.
_ROWS = 1500
_NEIGHBOURS = 3
# Neighbours that spread less than this in some direction, squared, tell nothing of the slope there.
_LEAST_SPREAD = 1e-3
_MOST_INPUTS = 6


def slope_range(problem: Problem) -> Floats | None:
    """The least and the greatest local slope along each input, if there are rows enough to tell."""
    from scipy.spatial import KDTree

    rows = problem.rows(_ROWS)[0]
    count = _NEIGHBOURS * (problem.inputs + 1)
    widths = np.ptp(rows.X, axis=0)
    if len(rows) < 2 * count or problem.inputs > _MOST_INPUTS or not widths.all():
        return None
    U = rows.X / widths
    near = KDTree(U).query(U, count)[1]
    offsets = U[near] - U[near].mean(axis=1, keepdims=True)
    gram = np.einsum("rnj,rnk->rjk", offsets, offsets)
    extents = np.linalg.eigvalsh(gram)
    is_spread = extents[:, 0] > _LEAST_SPREAD * extents[:, -1]
    if is_spread.mean() < 1 / 2:
        return None
    moments = np.einsum("rnj,rn->rj", offsets, problem.rules.sign * rows.y[near])
    slopes = np.linalg.solve(gram[is_spread], moments[is_spread, :, None])[..., 0] / widths
    return np.array([slopes.min(axis=0), slopes.max(axis=0)])


def with_slopes_within(problem: Problem, limits: Floats, effort: float) -> Problem:
    """The same problem, with slope bounds that are no wider than these."""
    low, high = limits.clip(*problem.rules.limits)
    bounds = np.array([low, high] if problem.rules.sign > 0 else [-high, -low]).T
    return replace(
        problem, rules=problem.rules._replace(slope_bounds=bounds), run=problem.run.part(effort)
    )
