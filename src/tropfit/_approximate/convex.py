"""A proven model of a convex or concave function: find planes, and move them into their band."""

from dataclasses import replace

import numpy as np

from .._checks import EPS, Floats
from .._model import PiecewiseLinear
from .._run import Run
from .cells import Cells
from .convex_curve import convex_method
from .goal import Goal, piece_limit
from .lower_bound import least_count
from .one_input import Refinement
from .oracle import Oracle, WrongShape
from .search import FIRST_TRY_DIVISOR, MOST_PIECES, Search
from .unit_function import FINEST_GAP

# A relative gap of 1 or more may peak inside a cell, so its vertices would prove nothing.
_LARGEST_RELATIVE_GAP = 0.999


def convex_model(oracle: Oracle, goal: Goal, run: Run) -> PiecewiseLinear:
    """The model, without its names."""
    goal.refuse_too_many(oracle.d)
    lower_bound = None
    if oracle.d == 1:
        refinement = Refinement(
            oracle, convex_method(oracle), goal.room(oracle), goal.relative, run
        )
        path, level, lower_bound = goal.along_one_input(oracle, refinement)
        planes = path.lines
        reached = level * goal.unit(oracle)
        _check_samples(oracle, goal, path.at(oracle.samples[:, 0]), level)
    else:
        search = Search(oracle, run)
        cells = search.least_gap(goal.pieces) if goal.pieces else _fewest(oracle, goal, search)
        oracle.checked_gaps(cells.planes, cells.centres, oracle.samples, oracle.sample_values)
        planes, reached = (_scaled if goal.relative else _shifted)(oracle, cells, goal)
        lower_bound = least_count(oracle, goal, cells, run)
    slopes, intercepts = oracle.restored(planes[np.lexsort(oracle.sign * planes.T[::-1])])
    predict = PiecewiseLinear(slopes, intercepts, shape=oracle.shape).predict
    report = replace(goal.report(oracle, predict, reached), lower_bound=lower_bound)
    return PiecewiseLinear(slopes, intercepts, shape=oracle.shape, report=report)


def _check_samples(oracle: Oracle, goal: Goal, heights: Floats, level: float) -> None:
    """The proof did not use the samples, so a miss there shows that it assumed wrongly."""
    values = oracle.sample_values
    above, below = goal.room(oracle)
    errors = level * (oracle.signed_sizes(values) if goal.relative else 1.0)
    misses = np.maximum(heights - values - above * errors, values - heights - below * errors)
    if misses.max() > 4 * oracle.margin:
        place = oracle.points(oracle.samples)[misses.argmax()]
        raise WrongShape(f"f is not {oracle.shape} near {place}, or its values are noisy.")


def _fewest(oracle: Oracle, goal: Goal, search: Search) -> Cells:
    """Planes under the function, whose gap fits the band."""
    above, below = goal.room(oracle)
    level = (goal.error or 0.0) / goal.unit(oracle)
    gap = (above + below) * level
    margin = oracle.margin
    if goal.relative:
        share = min(level, _LARGEST_RELATIVE_GAP)
        gap = (above + below) * share / (1 + oracle.sign_of_values * above * share)
        gap = min(gap, _LARGEST_RELATIVE_GAP)
        margin /= float(oracle.rooms(oracle.samples, oracle.sample_values).min()) / 4
    # The margin leaves room for the rounding that the move into the band adds.
    gap = max(gap - margin, margin + FINEST_GAP)
    cells = search.fewest_planes(gap)
    if cells.gap > gap:
        at_limit = len(cells) >= MOST_PIECES[oracle.d - 1] // FIRST_TRY_DIVISOR
        cause = piece_limit(oracle.d) if at_limit else "rounding hides anything finer"
        best = cells.gap * goal.unit(oracle) / (above + below)
        raise goal.missed(cause, best, len(cells), "" if oracle.has_gradient else ", give gradient")
    return cells


def _rounding(oracle: Oracle, planes: Floats) -> float:
    """How far the way back to the user's units may move a plane."""
    slopes, intercepts = oracle.restored(planes)
    size = (np.abs(slopes) * np.abs(oracle.ends).max(axis=1)).sum(axis=1) + np.abs(intercepts)
    return min(oracle.margin / 2, 4 * EPS * float(size.max()) / oracle.scale)


def _shifted(oracle: Oracle, cells: Cells, goal: Goal) -> tuple[Floats, float]:
    """Planes raised into their band, and the proven error."""
    above, below = goal.room(oracle)
    rounding = _rounding(oracle, cells.planes)
    level = (cells.gap + 2 * rounding) / (above + below)
    planes = cells.planes.copy()
    planes[:, -1] += above * level - rounding
    return planes, level * oracle.scale


def _scaled(oracle: Oracle, cells: Cells, goal: Goal) -> tuple[Floats, float]:
    """The same for a relative error: the planes are multiplied, about the function's 0."""
    above, below = goal.room(oracle)
    rounding = _rounding(oracle, cells.planes)
    gap = cells.gap + 2 * rounding / float(cells.rooms.min())
    if gap >= 1:
        raise goal.too_few()
    share = gap / (above + below - oracle.sign_of_values * above * gap)
    zero = np.zeros(oracle.d + 1)
    zero[-1] = -oracle.level / oracle.scale
    lowered = cells.planes - zero
    lowered[:, -1] -= rounding
    return zero + lowered * (1 + oracle.sign_of_values * above * share), share
