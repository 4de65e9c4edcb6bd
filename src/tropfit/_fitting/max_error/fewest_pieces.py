"""The fewest pieces for a maximum error: cover a working set, check every row, mend, repeat."""

import math
from collections.abc import Iterator

import numpy as np

from ..._checks import Floats
from ..problem import Outcome, sensible_planes
from ..search import Trial
from .conflicts import Conflicts
from .cover_search import PATIENCE, CoverSearch
from .cover_set import CoverSet
from .exchange import covers_between
from .greedy_cover import completed_cover
from .narrowing import narrowest_planes
from .proof import RankedRows, narrowed

# Every move can uncover rows that were not seen, so later rounds move only the planes that fail.
_ROUNDS_MOVING_ALL = 3
# If that does not end it either, each round buys a margin with more planes. The margin is a share
# of the distance to the floor.
_ROUNDS_WITHOUT_MARGIN = 30
_MARGIN_PER_ROUND = 0.02
_LARGEST_MARGIN = 0.3
# A mended plane touches the edge of its band, so a hair keeps rounding from carrying it over.
_SMALLEST_MARGIN = 1e-6
# The share of the remaining progress that a round leaves. The number of rounds is not known.
_PROGRESS_LEFT = 0.8
_MOST_ROUNDS = 1000

# Patience grows with the root of rows x coefficients x planes: 1 at this size, and at most 2.
_TYPICAL_SIZE = 4e5
_MOST_PATIENCE = 2.0
# Shares of the patience for the search and for the lower bound. A short turn comes first, since
# an early bound may end the long one.
_TURNS = ((0.03, 0.086), (1.0, 0.28))
# Each success renews the patience, up to this many times in all.
_RENEWALS = 8
_MENDING_PATIENCE = 0.5
_MENDING_RENEWALS = 4
_MENDING_RENEWALS_PER_PLANE = 1 / 8
# Spare error leaves room for rows that were not seen. It is worth little work, in small steps.
_SPARE_ERROR_PATIENCE = 0.15
_SPARE_ERROR_STEP = 0.02


class FewestPieces:
    """One search for the smallest cover at an error."""

    def __init__(self, rows: CoverSet, error: float) -> None:
        self._rows = rows
        self._error = error
        self._ranked: RankedRows | None = None

    def outcome(self) -> Outcome:
        """The model, with its count and its bound brought together."""
        rows = self._rows
        outcome = rows.within(self._covers_between() if rows.between else self._covers())
        if rows.retries or self._ranked is None:
            return outcome
        return narrowed(rows, outcome, self._ranked, self._error)

    def _covers(self) -> Iterator[Trial]:
        rows = self._rows
        planes = np.zeros(0)
        for number in rows.rounds_within(self._error, _MOST_ROUNDS):
            rows.run.tell("checking every row", 1 - _PROGRESS_LEFT**number)
            level = rows.level(self._error)
            if not number or not rows.has_grown:
                planes = self._first_cover()
            elif (margin := _margin(rows, level, number - 1)) is not None:
                planes = _searched_again(rows, planes, level - margin, number - 1)
                if number < _ROUNDS_MOVING_ALL:
                    planes = _with_spare_error(rows, planes)
            else:  # The new rows raise the floor.
                rows.find_floor()
                planes = self._first_cover()
            if number < _ROUNDS_MOVING_ALL:
                planes = sensible_planes(rows.bands, planes, level).planes
            yield Trial(rows.surface(planes), self._error)

    def _covers_between(self) -> Iterator[Trial]:
        rows = self._rows
        rows.level(self._error)  # This raises at once if the rows alone rule the error out.
        rows.settle_floor_cheaply()
        rows.take_points_for(len(rows.quick_cover(rows.level(self._error))))
        return covers_between(rows, self._first_cover(), self._error)

    def _first_cover(self) -> Floats:
        """A small cover of the working set from nothing, and a bound on any other."""
        rows = self._rows
        level = rows.level(self._error)
        planes = rows.quick_cover(level)
        rows.drop_rows_for(len(planes))
        search = CoverSearch(rows.bands, level, planes, rows.run)
        conflicts = Conflicts(rows.bands, level, rows.run)
        size = rows.sample.Z.size * len(planes) / _TYPICAL_SIZE
        patience = PATIENCE * rows.run.effort * min(_MOST_PATIENCE, math.sqrt(size))
        for search_share, bound_share in _TURNS:
            smaller = search.advance(
                conflicts.bound, search_share * patience, _RENEWALS * patience, "removing pieces"
            )
            if smaller is not None:
                planes = smaller
            conflicts.raise_bound(planes, search.hardness, bound_share * patience)
        if not rows.retries:
            rows.lower_bound = conflicts.bound
            self._ranked = _ranked(rows, conflicts.members, search.hardness)
        return _with_spare_error(rows, planes)


def _ranked(rows: CoverSet, members: list[int], hardness: Floats) -> RankedRows:
    apart = [row for row in members if row < len(rows.rows)] or [0]  # Not points to pass through.
    priorities = hardness[: len(rows.rows)].copy()
    priorities[apart] = np.inf
    # The rows are sorted, so their hashes keep ties from gathering at one side.
    return RankedRows(rows.rows[np.lexsort((rows.rows.hashes(), -priorities))], len(apart))


def _with_spare_error(rows: CoverSet, planes: Floats) -> Floats:
    """As many planes with less error, which leaves room for the rows that were not seen."""
    work = _SPARE_ERROR_PATIENCE * PATIENCE * rows.run.effort
    silent = rows.run.part(1)
    return narrowest_planes(rows.bands, planes, rows.hull.level, work, _SPARE_ERROR_STEP, silent)


def _margin(rows: CoverSet, level: float, round_number: int) -> float | None:
    """How far inside its level to mend the cover. None if the new rows put it out of reach."""
    share = _MARGIN_PER_ROUND * (round_number - _ROUNDS_WITHOUT_MARGIN)
    margin = min(_LARGEST_MARGIN, max(_SMALLEST_MARGIN, share)) * (level - rows.hull.level)
    if margin and rows.reaches(level - margin):
        return margin
    return 0.0 if rows.reaches(level) else None


def _searched_again(rows: CoverSet, planes: Floats, level: float, stream: int) -> Floats:
    """Try as many planes as before. Failing that, add planes and remove what can be removed."""
    stage = "mending the cover"
    patience = _MENDING_PATIENCE * PATIENCE * rows.run.effort
    search = CoverSearch(rows.bands, level, planes, rows.run, stream)
    as_many = search.advance(len(planes), patience, patience, stage)
    if as_many is not None:
        return as_many
    more = completed_cover(rows.bands, level, planes)
    renewals = _MENDING_RENEWALS + _MENDING_RENEWALS_PER_PLANE * len(planes)
    search = CoverSearch(rows.bands, level, more, rows.run, stream)
    fewer = search.advance(len(planes) + 1, patience, renewals * patience, stage)
    return more if fewer is None else fewer
