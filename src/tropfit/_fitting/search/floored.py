"""A working set with a floor: the least maximum error that any model of its shape has on it.

An error in the sample's scaled units is called a *level*.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator
from copy import copy
from typing import Generic, NamedTuple, TypeVar

import numpy as np

from ..._checks import Floats, Ints
from ..problem import Outcome, OutOfReach, Problem, Surface
from .fitter import Fitter
from .working_set import Trial, WorkingSet

# Any level above this is as good as infinite.
LARGEST_LEVEL = 1e12
# A search aims inside its level by a few units of rounding, unless one unit is slight or the floor
# is within so many of the level.
_INSET_ROUNDINGS = 4
_SLIGHT_ROUNDING = 1e-12
_DECISIVE_ROUNDINGS = 100
# When rounding is to blame, the level falls so many times, by up to this share times the retries.
_ROUNDING_RETRIES = 4
_LARGEST_LEVEL_STEP = 1 / 8
_ROWS_BLAMED = 5
# A failure is worth this many scans, of up to so many planes, to prove the floor of all the rows.
# Between the rows the floor is only approached, so it takes more of both, and is left this near.
_FLOOR_WORK = (12, 1000)
_BETWEEN_FLOOR_WORK = (30, 5000)
_BETWEEN_FLOOR_PRECISION = 1e-4


class Floor(NamedTuple):
    """The floor as a level, the places in the sample that force it, and planes met on the way."""

    level: float
    rows: Ints
    planes: Floats


class FlooredSet(WorkingSet, ABC):
    """``hull`` is the floor of the set when `find_floor` last ran, and ``floor`` that as an error.

    ``lower_bound`` is the fewest pieces that a search has proven necessary.
    """

    def __init__(self, problem: Problem, size: int) -> None:
        self.between = problem.interpolant is not None
        self.floor = 0.0
        self.lower_bound: int | None = None
        self.retries = 0  # How often rounding has spoilt a model. Nothing is proven after that.
        self._lowering = 0.0
        self._settled_floor: float | None = None
        super().__init__(problem, size)

    @property
    @abstractmethod
    def rounding(self) -> float:
        """The least difference between two levels that means anything."""

    @abstractmethod
    def present_floor(self, enough: float = math.inf) -> Floor:
        """The floor of the set as it is now, or any lower bound on it above ``enough``."""

    @abstractmethod
    def at_the_floor(self) -> Surface:
        """A model whose error on the set is the floor."""

    def find_floor(self, enough: float = math.inf) -> None:
        """Find the floor of the set, or stop at a lower bound on it that is above this error."""
        self.hull = self.present_floor(enough / self.frame.scale)
        self.blamed = self.sample.numbers[self.hull.rows]
        data_rows = self.hull.rows[self.hull.rows < len(self.rows)]
        is_placed = self.problem.is_continuous and len(data_rows)
        self._blamed_point = self.rows.X[data_rows[0]] if is_placed else None
        if not self.retries and self.hull.level > self.rounding:
            self.floor = self.hull.level * self.frame.scale

    def level(self, error: float) -> float:
        """The level at which to search for this error. Raises if the floor rules it out."""
        level = min(error / self.frame.scale, LARGEST_LEVEL) - self._lowering
        if self.hull.level > level + self.rounding:
            raise self.out_of_reach()
        rounding = self.frame.input_rounding
        if rounding < _SLIGHT_ROUNDING or level - self.hull.level < _DECISIVE_ROUNDINGS * rounding:
            return max(level + rounding, self.hull.level)
        return level - _INSET_ROUNDINGS * rounding

    def rounds_within(self, error: float, most: int) -> Iterator[int]:
        """As `rounds`. If a trial fails on rows that it knew, cap the slopes and then aim lower."""
        for number in range(most):
            yield number
            if self.has_grown:
                continue
            if self.retries == _ROUNDING_RETRIES:
                return
            excess = (self.last_check.distance - error) / self.frame.scale
            largest = _LARGEST_LEVEL_STEP * self.level(error)
            self._lowering += self.retries * min(max(excess, self.rounding), largest)
            self.retries += 1
            if self.retries == 1 and not self.frame.is_wide:
                self.load(self.rows, self.frame.capped())
                self.find_floor()

    def within(self, trials: Iterable[Trial]) -> Outcome:
        """The first trial that meets its error on every row, with what is proven of others."""
        check = self.closest(trials)
        if check is None or check.outcome is None:
            raise self._spoilt_by_rounding()
        return self.with_proof(check.outcome)

    def with_proof(self, outcome: Outcome) -> Outcome:
        """The outcome with the lower bound, and with the floor if that is known."""
        return outcome.with_proof(self.known_floor(), self.lower_bound)

    def known_floor(self) -> float | None:
        """The floor of all the rows and of any interpolant, if that has been proven."""
        if self.complete or self.floor == math.inf:
            return self.floor
        return self._settled_floor

    def keep_floor(self) -> None:
        """Remember the floor of all the rows, if it is known, before some of them are dropped."""
        self._settled_floor = self.known_floor()

    def settle_floor(self) -> None:
        """Find the floor of all the rows, if a few more scans can prove it."""
        factor = 1 + _BETWEEN_FLOOR_PRECISION * self.between
        check = self.closest(self._floor_trials(factor))
        if check is not None and check.outcome is not None:
            self._settled_floor = factor * self.floor

    def _floor_trials(self, factor: float) -> Iterator[Trial]:
        most_scans, most_planes = _BETWEEN_FLOOR_WORK if self.between else _FLOOR_WORK
        for _ in self.rounds(most_scans):
            if self.known_floor() is not None:
                return
            surface = self.at_the_floor()
            if surface.pieces > most_planes:
                return
            yield Trial(surface, factor * self.floor, 1 / factor)
            if self.has_grown:
                self.find_floor()

    def out_of_reach(self) -> OutOfReach:
        """The failure, with the floor of all the rows if that can be proven."""
        if self.retries:
            return self._spoilt_by_rounding()
        self.settle_floor()
        rows = np.array(list(dict.fromkeys(self.blamed.tolist())), np.int64)
        known = self.known_floor()
        floor = self.floor if known is None else known
        return OutOfReach(
            self.problem, floor, rows, exact=known is not None, place=self._blamed_point
        )

    def _spoilt_by_rounding(self) -> OutOfReach:
        blamed = self.last_check.scan.worst.numbers[:_ROWS_BLAMED]
        return OutOfReach(self.problem, self.least_distance, blamed, exact=False, proven=False)


Set = TypeVar("Set", bound=FlooredSet)


class FlooredFit(Fitter, Generic[Set]):
    """A fitter of the least maximum error. Each search starts from a copy of its ``rows``."""

    by_maximum = True

    def __init__(self, rows: Set) -> None:
        super().__init__(rows.problem)
        self.rows = rows
        self._has_whole_floor = False

    def floor(self, enough: float = math.inf) -> float:
        rows = self.rows
        if not self._has_whole_floor and rows.floor <= enough:
            rows.find_floor(enough)
            self._has_whole_floor = rows.hull.level <= enough / rows.frame.scale
            if not self._has_whole_floor and not rows.floor:  # It stopped at mere rounding.
                return self.floor(2 * rows.rounding * rows.frame.scale)
        # Rounding must not hide an error that is just at the floor.
        is_tied = enough < rows.floor <= enough + rows.rounding * rows.frame.scale
        return enough if is_tied else rows.floor

    def fresh_rows(self) -> Set:
        """A copy of the rows, with their floor. Raises if the rules contradict each other."""
        floor = self.floor()
        rows = copy(self.rows)
        if floor == math.inf:
            raise rows.out_of_reach()
        return rows
