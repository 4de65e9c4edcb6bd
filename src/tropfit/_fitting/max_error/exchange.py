"""A cover of a whole interpolant, by exchange: add the points that fail, and move planes a little.

A plane that moves leaves new gaps between the points that it knows. So here, unlike on rows, planes
move as little as they can, and aim inside the band by a margin that grows until the gaps close.
"""

import math
from collections.abc import Iterator

import numpy as np

from ..._checks import Floats
from ..problem import Bands, Polished, cells
from ..search import Trial
from .cover_search import PATIENCE, CoverSearch
from .cover_set import CoverSet
from .greedy_cover import BandAtLevel, completed_cover
from .narrowing import narrowest_planes

# The margin is a share of the distance to the floor. A smaller one saves pieces, but takes longer.
_FIRST_MARGIN = 0.015
_MARGIN_PER_ROUND = 0.001
# After so many rounds planes are only added, which soon ends it. After the second, it has failed.
_ROUNDS_MOVING = 120
_MOST_ROUNDS = 200
# Planes touch the top of their band, so this share of the margin keeps rounding inside the error.
_INSET = 1e-4
# Each round moves a plane this share of the way to the best one for its points.
_DAMPING = 0.3
# Shares of the patience: to mend with as many planes, to remove new ones, and to spread them out.
_MENDING_PATIENCE = 0.25
_REMOVING_PATIENCE = 0.5
# A cover that is hard to mend has no error to spare, so each round is quicker to add a plane.
_PATIENCE_LEFT = 0.8
_SPREADING_PATIENCE = 0.2
_SPREADING_STEP = 0.02
_PROGRESS_LEFT = 0.97


def covers_between(rows: CoverSet, planes: Floats, error: float) -> Iterator[Trial]:
    """From a cover of the working set to one that passes everywhere."""
    for number in range(_MOST_ROUNDS):
        rows.run.tell("checking between the rows", 1 - _PROGRESS_LEFT**number)
        level = rows.level(error)
        share = _FIRST_MARGIN + _MARGIN_PER_ROUND * number
        margin = share * (level - rows.hull.level)
        yield Trial(rows.surface(planes), error, 1 - margin / (2 * level or 1.0))
        mended = _as_many(rows, planes, level - margin, number) if number < _ROUNDS_MOVING else None
        if mended is not None:
            planes = nudged(rows.bands, mended, level - _INSET * margin)
            continue
        if not rows.reaches(level - margin):
            rows.find_floor()
            margin = share * (rows.level(error) - rows.hull.level)
        planes = _more(rows, planes, level - margin, number)


def _refitted(bands: Bands, planes: Floats) -> tuple[float, Floats]:
    """Each plane's best for the rows where it is highest, and the level that they all reach."""
    level = 0.0
    best = planes.copy()
    for j, rows in enumerate(cells(bands.owners(planes), len(planes))):
        if len(rows):
            refit = bands.closest(rows, planes[j])
            level = max(level, refit.error) if refit.error < math.inf else math.inf
            best[j] = refit.plane if refit.error < math.inf else planes[j]
    return level, best


def nudged(bands: Bands, planes: Floats, level: float) -> Floats:
    """Planes at the top of the band, part of the way to the best ones for their rows."""
    band = BandAtLevel(bands, level)
    start = _lifted(band, planes)
    goal = _lifted(band, _refitted(bands, start)[1])
    return _lifted(band, start + _DAMPING * (goal - start))


def nudged_to_own_level(bands: Bands, planes: Floats) -> Polished:
    """As `nudged`, at the level that the best planes for their rows reach."""
    level = _refitted(bands, planes)[0]
    return Polished(level, nudged(bands, planes, level) if level < math.inf else planes)


def _lifted(band: BandAtLevel, planes: Floats) -> Floats:
    lifted = planes.copy()
    for plane in lifted:
        band.lift(plane)
    return lifted


def _as_many(rows: CoverSet, planes: Floats, level: float, stream: int) -> Floats | None:
    """No more planes than these, near them, from which a refit serves the working set."""
    reached, refitted = _refitted(rows.bands, planes)
    if reached > level:
        patience = _MENDING_PATIENCE * PATIENCE * rows.run.effort * _PATIENCE_LEFT**stream
        search = CoverSearch(rows.bands, level, planes, rows.run.part(1), stream)
        cover = search.advance(len(planes), patience, patience, "")
        if cover is None or len(cover) < len(planes):
            return cover
        refitted = cover
    return _drawn_back(rows.bands, level, planes, refitted)


def _drawn_back(bands: Bands, level: float, old: Floats, new: Floats) -> Floats:
    """Each new plane, as far back towards its old one as the rows that need it allow."""
    band = BandAtLevel(bands, level)
    old = _lifted(band, old)
    new = new.copy()
    served = np.array([band.lift(plane) for plane in new], np.int64)
    servers = served.sum(axis=0)
    for j in np.flatnonzero((old != new).any(axis=1)):
        own = np.flatnonzero(served[j] & (servers == 1))
        Z = bands.sample.Z[:, own]
        needed = band.ground[own] - (old[j, :, None] * Z).sum(axis=0)
        gained = ((new[j] - old[j])[:, None] * Z).sum(axis=0)
        short = needed > 0
        share = (needed[short] / np.maximum(gained[short], needed[short])).max(initial=0.0)
        new[j] = old[j] + share * (new[j] - old[j])
        servers += band.lift(new[j]) - served[j]
    return new


def _more(rows: CoverSet, planes: Floats, level: float, stream: int) -> Floats:
    """A cover by few more planes, spread out so that each has error to spare."""
    more = completed_cover(rows.bands, level, planes)
    if stream >= _ROUNDS_MOVING:
        return more
    patience = PATIENCE * rows.run.effort
    silent = rows.run.part(1)
    search = CoverSearch(rows.bands, level, more, silent, stream)
    limits = (_MENDING_PATIENCE * patience, _REMOVING_PATIENCE * patience)
    fewer = search.advance(len(planes) + 1, *limits, "")
    cover = more if fewer is None else fewer
    work = _SPREADING_PATIENCE * patience
    spread = narrowest_planes(rows.bands, cover, rows.hull.level, work, _SPREADING_STEP, silent)
    return _lifted(BandAtLevel(rows.bands, level), spread)
