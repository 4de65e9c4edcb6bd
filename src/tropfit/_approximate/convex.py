"""A convex or concave function of several inputs: find planes, and move them into their band."""

import numpy as np

from .._checks import EPS, Floats
from .._model import Model
from .._run import Run
from .cells import Cells
from .goal import missed, piece_limit, refuse_too_many, shaped_model, too_few
from .lower_bound import least_count
from .oracle import Oracle
from .search import FIRST_TRY_DIVISOR, MOST_PIECES, BasinHopping
from .unit_function import FINEST_GAP

# A relative gap of 1 or more may peak inside a cell, so its vertices would prove nothing.
_LARGEST_RELATIVE_GAP = 0.999


def convex_model(oracle: Oracle, run: Run) -> Model:
    """The model, without its names."""
    options = oracle.options
    refuse_too_many(options, oracle.d)
    search = BasinHopping(oracle, run)
    cells = search.least_gap(options.pieces) if options.pieces else _fewest(oracle, search)
    oracle.checked_gaps(cells.planes, cells.centres, oracle.samples, oracle.sample_values)
    planes, reached = (_scaled if options.relative else _shifted)(oracle, cells)
    return shaped_model(oracle, planes, reached, least_count(oracle, cells, run))


def _fewest(oracle: Oracle, search: BasinHopping) -> Cells:
    """Planes under the function, whose gap fits the band."""
    above, below = oracle.room
    level = (oracle.options.max_error or 0.0) / oracle.unit
    gap = (above + below) * level
    margin = oracle.margin
    if oracle.options.relative:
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
        best = cells.gap * oracle.unit / (above + below)
        advice = "" if oracle.has_gradient else ", give gradient"
        raise missed(oracle.options, cause, best, len(cells), advice)
    return cells


def _rounding(oracle: Oracle, planes: Floats) -> float:
    """How far the way back to the user's units may move a plane."""
    slopes, intercepts = oracle.restored(planes)
    size = (np.abs(slopes) * np.abs(oracle.ends).max(axis=1)).sum(axis=1) + np.abs(intercepts)
    return min(oracle.margin / 2, 4 * EPS * float(size.max()) / oracle.scale)


def _shifted(oracle: Oracle, cells: Cells) -> tuple[Floats, float]:
    """Planes raised into their band, and the proven error."""
    above, below = oracle.room
    rounding = _rounding(oracle, cells.planes)
    level = (cells.gap + 2 * rounding) / (above + below)
    planes = cells.planes.copy()
    planes[:, -1] += above * level - rounding
    return planes, level * oracle.scale


def _scaled(oracle: Oracle, cells: Cells) -> tuple[Floats, float]:
    """The same for a relative error: the planes are multiplied, about the function's 0."""
    above, below = oracle.room
    rounding = _rounding(oracle, cells.planes)
    gap = cells.gap + 2 * rounding / float(cells.rooms.min())
    if gap >= 1:
        raise too_few()
    share = gap / (above + below - oracle.sign_of_values * above * gap)
    zero = np.zeros(oracle.d + 1)
    zero[-1] = -oracle.level / oracle.scale
    lowered = cells.planes - zero
    lowered[:, -1] -= rounding
    return zero + lowered * (1 + oracle.sign_of_values * above * share), share
