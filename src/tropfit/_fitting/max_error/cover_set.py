"""The rows that a cover is searched on, with their linear programs."""

import math

import numpy as np

from ..._checks import Floats
from ..._rows import RowBlock
from ..problem import Bands, Frame, Problem, Surface, points_between, sensible_planes
from ..search import Floor, FlooredSet
from .floor import find_floor
from .greedy_cover import completed_cover, greedy_cover

# The floor takes up to one linear program a row, so it is found on about this many.
_FLOOR_ROWS = 15_000
# A search keeps this many rows for each coefficient of the model, if that is under half of them.
_SEARCH_ROWS_PER_COEFFICIENT = 25
_FEWEST_SEARCH_ROWS = 1500
_POINTS_PER_COEFFICIENT = 12
_POINTS_STREAM = 11
# A hash's leading digits chose the sample, so a second choice uses those from here on.
_LATER_DIGITS = 1e6
# Where a fit succeeds, the floor between the rows is only reported, and so is sought on few rows.
_CHEAP_FLOOR_ROWS = 130


class CoverSet(FlooredSet):
    """``dropped`` holds the rows that were in the set once, and were not needed for the search."""

    spare = 0.001

    def __init__(self, problem: Problem) -> None:
        super().__init__(problem, _FLOOR_ROWS)
        self.dropped = self.rows[:0]
        self._hull_so_far = np.zeros((0, self.sample.coefficients))

    def load(self, rows: RowBlock, frame: Frame | None = None) -> None:
        super().load(rows, frame)
        self.bands = Bands(self.sample)

    @property
    def rounding(self) -> float:
        return 2 * self.frame.input_rounding + self.bands.slack(np.ones(self.sample.coefficients))

    def present_floor(self, enough: float = math.inf) -> Floor:
        return find_floor(self.bands, self.run, enough)

    def reaches(self, level: float) -> bool:
        """Whether the floor is still within this level, now that the set has grown."""
        is_known = self.known_floor() is not None and not self.between
        floor = self.hull if is_known else find_floor(self.bands, self.run, level, level)
        return floor.level <= level + self.rounding

    def at_the_floor(self) -> Surface:
        level = self.hull.level
        if not self.between:
            return self.surface(sensible_planes(self.bands, self.quick_cover(level), level).planes)
        # The more of the hull, the less is left between its planes.
        self._hull_so_far = np.vstack([self._hull_so_far, self.hull.planes])
        planes = completed_cover(self.bands, level, self._hull_so_far.copy())
        return self.surface(planes[np.unique(self.bands.owners(planes))])

    def surface(self, planes: Floats) -> Surface:
        """Planes of the search, in the fitted space."""
        return Surface(self.frame.restored(planes))

    def quick_cover(self, level: float) -> Floats:
        """A cover of the set, without any search."""
        return greedy_cover(self.bands, level, self.hull.planes, self.run)

    def settle_floor_cheaply(self) -> None:
        """As `settle_floor`, if the rows are few."""
        if len(self.rows) <= _CHEAP_FLOOR_ROWS:
            self.settle_floor()

    def take_points_for(self, pieces: int) -> None:
        """Take enough points from between the rows to place this many pieces."""
        assert self.problem.interpolant is not None
        size = min(_FLOOR_ROWS, _POINTS_PER_COEFFICIENT * pieces * self.sample.coefficients)
        random = self.run.random(_POINTS_STREAM)
        self.add(points_between(self.problem.interpolant, size, self.problem.rules.sign, random))
        self.find_floor()

    def drop_rows_for(self, pieces: int) -> None:
        """Drop rows if so few pieces need fewer. Checks bring back those that matter."""
        wanted = _SEARCH_ROWS_PER_COEFFICIENT * pieces * self.sample.coefficients
        share = max(_FEWEST_SEARCH_ROWS, wanted) / len(self.rows)
        if share >= 1 / 2:
            return
        drawn = self.rows.hashes() * _LATER_DIGITS % 1 < share
        is_kept = drawn | np.isin(self.rows.numbers, self.blamed)
        self.keep_floor()
        self.complete = False
        self.dropped = self.rows[~is_kept]
        self.load(self.rows[is_kept], self.frame)
