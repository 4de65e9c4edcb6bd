"""Where the rows are: the domain of a fit, and how much of it they leave empty."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..._checks import Floats
from ..._numerics import evaluate
from ..._planes import MOST_HULL_INPUTS, Domain, RowHull
from ..._rows import RowBlock
from .problem import Problem

# The hull is that of so many rows, and of those that a few scans find furthest outside it.
_HULL_ROWS = 5000
_SCANS = 3
_ROUNDING = 1e-10
# A smaller share of the hull may be empty by chance.
_LEAST_HOLE_SHARE = 0.05


class Footprint(NamedTuple):
    """A domain, the share of it that is outside the rows' hull, and any large hole in that."""

    domain: Domain
    beyond_hull: float | None = None
    hole_share: float | None = None
    hole: Floats | None = None


def extent_of(problem: Problem, box: Domain) -> Footprint:
    """The convex hull of the rows and of the points to pass through."""
    inputs = np.count_nonzero(np.ptp(box.box, axis=1))
    if not 1 < inputs <= MOST_HULL_INPUTS or (problem.interpolant and problem.interpolant.is_grid):
        return Footprint(box)
    rows, is_all = problem.rows(_HULL_ROWS)
    X = np.vstack([rows.X, problem.rules.through.X])
    hull = RowHull(X, box)
    domain = hull.domain()
    for scans_left in () if is_all else reversed(range(_SCANS)):
        if domain.is_box:
            break
        outside = _furthest(np.vstack(problem.blocks.map(_outside, domain)), domain)
        if not len(outside):
            break
        X = np.vstack([X, outside])
        hull = RowHull(X, box)
        domain = hull.domain() if scans_left else replace(domain, walls=hull.around(domain.walls))
    extent = Footprint(domain, hull.share_beyond(domain) or None)
    share, place = hull.holes()
    return extent._replace(hole_share=share, hole=place) if share >= _LEAST_HOLE_SHARE else extent


def _outside(block: RowBlock, domain: Domain) -> Floats:
    return _furthest(block.X[evaluate(block.X, domain.all_walls)[0] > 0], domain)


def _furthest(X: Floats, domain: Domain) -> Floats:
    """For each wall that some points are beyond, the furthest. Their order does not matter."""
    if not len(X):
        return X
    X = np.unique(X, axis=0)
    excess = domain.excess(X, tolerance=_ROUNDING)
    furthest: Floats = X[np.unique(excess.argmax(axis=0)[excess.any(axis=0)])]
    return furthest
