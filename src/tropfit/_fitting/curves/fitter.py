"""A maximum error of one input, exactly: the rows are gates, and the model a path through them."""

import math
from abc import abstractmethod
from collections.abc import Iterator
from functools import partial
from itertools import count
from typing import ClassVar

import numpy as np

from ..._checks import EPS, Floats, Ints
from ..._rows import RowBlock
from ..problem import (
    Bands,
    Frame,
    Outcome,
    Problem,
    Surface,
    dimension_of,
    frame_of,
    sensible_planes,
    with_rows,
)
from ..search import LARGEST_LEVEL, Floor, FlooredFit, FlooredSet, Stage, Trial
from .convex import CONVEX
from .free import FREE
from .path import Corridor, Obstacle, Path, Traced, Tracer, narrowest

# A path is so cheap that each segment can be placed among many rows.
_ROWS_PER_SEGMENT = 3000
_MOST_ROWS = 1_000_000
_MOST_ROUNDS = 60
# The rows are doubled until they are within this factor of what is wanted.
_ROOT_TWO = math.sqrt(2)
# Gates are widened by this many units of rounding, so that exact data can be met.
_GATE_ROUNDINGS = 3
# The least error for a count is found to this share. Error to spare needs less care.
_PRECISION = 1e-9
_SPARE_PRECISION = 1e-3
# New rows seldom raise the least level by more than this factor.
_NEAR = 1.01
# An absolute error under this share of a wide target's largest value needs wide units.
_FINE_ERROR = 1e-9


def is_curve(problem: Problem) -> bool:
    """Whether the rows and the points to pass through lie along one line."""
    return dimension_of(problem.rows(_ConvexGates.first_rows)[0], problem.rules) == 1


class _Gates(FlooredSet):
    """Rows along one line. Those that share an x make one gate."""

    tracer: ClassVar[Tracer]
    first_rows: ClassVar[int]
    spare = 1e-4

    def __init__(self, problem: Problem) -> None:
        self._is_wide = problem.is_wide and bool(problem.rules.gauge.unit)
        self._size = self.first_rows if problem.interpolant is None else problem.summary.count
        super().__init__(problem, self._size)
        if self.between:
            self.complete = True
            self.add(self._table_at_the_points())

    def load(self, rows: RowBlock, frame: Frame | None = None) -> None:
        super().load(rows, frame or frame_of(rows, self.problem.rules, self._is_wide))
        self._order = np.argsort(self.sample.Z[0], kind="stable")
        self._sorted = self.sample[self._order]
        self.x, self._firsts = np.unique(self._sorted.Z[0], return_index=True)
        roundings = self.sample.rounding + EPS * np.abs(self._sorted.y)
        self._widening = _GATE_ROUNDINGS * roundings

    def _table_at_the_points(self) -> RowBlock:
        """The interpolant at each point to pass through, numbered as the next row."""
        table = self.problem.interpolant
        assert table is not None
        points = self.problem.rules.through.X
        x, wanted = (self.frame.applied(X, np.zeros(len(X)))[0][0] for X in (table.X, points))
        inside = (x.min() < wanted) & (wanted < x.max())
        order = np.argsort(x, kind="stable")
        numbers = table.numbers[order[np.searchsorted(x[order], wanted[inside])]]
        heights = (
            np.interp(wanted[inside], x[order], y[order]) for y in (table.lowest, table.highest)
        )
        return RowBlock.joined([RowBlock(points[inside], y, 0 * y, numbers) for y in heights])

    def suit(self, segments: int, error: float = math.inf) -> None:
        """Take enough rows to place this many segments, and units that can resolve this error."""
        problem = self.problem
        rows = self.rows
        size = self._size
        while not self.complete and _ROOT_TWO * size < min(
            _MOST_ROWS, _ROWS_PER_SEGMENT * segments
        ):
            size *= 2
        if size > self._size:
            self._size = size
            rows, self.complete = problem.rows(self._size)
            rows = rows if self.complete else with_rows(rows, self.rows)
        needs_width = problem.is_wide and 0 < error < _FINE_ERROR * np.abs(rows.y).max()
        if rows is not self.rows or needs_width > self._is_wide:
            self._is_wide |= bool(needs_width)
            self.load(rows)
            self.find_floor()

    @property
    def rounding(self) -> float:
        return 2 * self.frame.input_rounding + 2 * float(self._widening.min())

    def _edges(self, level: float) -> tuple[Floats, Floats]:
        """Each row's ground and ceiling."""
        rows = self._sorted
        ground = rows.y - level * rows.below - self._widening
        return ground, rows.y + level * rows.above + self._widening

    def _by_gate(self, ground: Floats, ceiling: Floats) -> tuple[Floats, Floats]:
        if len(self.x) == len(ground):
            return ground, ceiling
        return np.maximum.reduceat(ground, self._firsts), np.minimum.reduceat(ceiling, self._firsts)

    def _corridor(self, level: float, joined: bool) -> Corridor:
        x = self.x
        limits = (float(self.frame.low[0]), float(self.frame.high[0]))
        edges = self._edges(level)
        ground, ceiling = self._by_gate(*edges)
        if not joined:
            unjoined = (np.full(len(x), -np.inf), np.full(len(x), np.inf))
            return Corridor(x, ground, ceiling, unjoined, limits)
        if not len(self.problem.rules.through):
            return Corridor(x, ground, ceiling, (ground, ceiling), limits)
        opening = np.where(self._sorted.numbers < 0, np.inf, 0.0)
        low, high = self._by_gate(edges[0] - opening, edges[1] + opening)
        is_data = np.isfinite(low)
        low = np.interp(x, x[is_data], low[is_data], -np.inf, -np.inf)
        high = np.interp(x, x[is_data], high[is_data], np.inf, np.inf)
        return Corridor(x, np.maximum(ground, low), np.minimum(ceiling, high), (low, high), limits)

    def path(self, level: float, joined: bool = False) -> Path | None:
        """The fewest segments at a level. If ``joined``, they keep to it between the rows too."""
        self.run.tell("narrowing the error", 0.5)
        corridor = self._corridor(level, joined or self.between)
        is_open = level >= self.hull.level and joined <= self.between
        return self.tracer.trace(corridor) if is_open else self.tracer.path(corridor)

    def present_floor(self, enough: float = math.inf) -> Floor:
        """Each round raises the level until the worst obstacle is gone (Dinkelbach's method)."""
        level = 0.0
        blamed = self._order[:0]
        while level < math.inf and (obstacle := self.tracer.obstacle(self._corridor(level, False))):
            level, blamed = self._without(obstacle, level)
        return Floor(level, blamed, np.zeros((0, 2)))

    def _without(self, obstacle: Obstacle, level: float) -> tuple[float, Ints]:
        """The level at which an obstacle is gone, and the rows that make it."""
        rows = self._sorted
        ground, ceiling = self._edges(level)
        low = self._tightest(-ground, obstacle.gate)
        highs = np.array([self._tightest(ceiling, gate) for gate in obstacle.ceilings])
        blamed = self._order[[low, *np.sort(highs[obstacle.shares > 0])]]
        room = rows.below[low] + obstacle.shares @ rows.above[highs]
        if not room:
            return math.inf, blamed
        needed = (rows.y[low] - obstacle.shares @ rows.y[highs] - obstacle.rise) / room
        return float(max(needed, np.nextafter(level + obstacle.gap / room, np.inf))), blamed

    def _tightest(self, edges: Floats, gate: int) -> int:
        first, *later = self._firsts[gate : gate + 2]
        return int(first + edges[first : later[0] if later else None].argmin())

    def at_the_floor(self) -> Surface:
        path = self.tracer.trace(self._corridor(self.hull.level, self.between))
        return self.surface(path, self.hull.level)

    def within_level(self, segments: int, level: float) -> Traced[Path] | None:
        """A path of so many segments, with most of the error that this level leaves to spare."""
        return narrowest(self.path, segments, self.hull.level, level, _SPARE_PRECISION)

    def least_level(self, segments: int, known: float) -> Traced[Path] | None:
        """The path of so many segments at the least level, which is ``known`` to be so high."""
        low = max(known, self.hull.level)
        near = narrowest(self.path, segments, low, _NEAR * low, _PRECISION) if known else None
        return near or narrowest(self.path, segments, low, LARGEST_LEVEL, _PRECISION)

    @abstractmethod
    def surface(self, path: Path, allowed: float) -> Surface:
        """A path in the fitted space. It may spend error, up to the ``allowed`` level."""


class _ConvexGates(_Gates):
    tracer = CONVEX
    first_rows = 15_000

    def surface(self, path: Path, allowed: float) -> Surface:
        planes = path.lines
        # Flattening sees only the rows, and only to the precision of the largest.
        if not self.between and not self.frame.is_wide:
            planes = sensible_planes(Bands(self.sample), planes, allowed).planes
        return Surface(self.frame.restored(planes))


class _FreeGates(_Gates):
    """A path that also keeps to the lines between the rows cannot swing, so it is preferred."""

    tracer = FREE
    first_rows = 100_000

    def within_level(self, segments: int, level: float) -> Traced[Path] | None:
        joined = partial(self.path, joined=True)
        calm = narrowest(joined, segments, self.hull.level, level, _SPARE_PRECISION)
        return calm or super().within_level(segments, level)

    def least_level(self, segments: int, known: float) -> Traced[Path] | None:
        best = super().least_level(segments, known)
        calm = best and self.path(best.level * (1 + _PRECISION), joined=True)
        if best and calm and calm.segments <= best.path.segments:
            return best._replace(path=calm)
        return best

    def surface(self, path: Path, allowed: float) -> Surface:
        least = self._sorted.Z[0, np.abs(self._sorted.y).argmin()]
        return self.frame.restored_parts(*path.parts(least if self.frame.is_wide else -np.inf))


class _CurveFit(FlooredFit[_Gates]):
    """Each goal is found directly, so no stage needs another."""

    def stages(self) -> Iterator[Stage]:
        return map(self.finished, map(self.best, count(1)))

    def best(self, pieces: int) -> Outcome | None:
        gates = self.fresh_rows()
        gates.suit(pieces)
        outcome = gates.fitted(_narrowest_paths(gates, pieces))
        return outcome and gates.with_proof(outcome)

    def within(self, error: float, most: int | None = None) -> Outcome:
        gates = self.fresh_rows()
        gates.suit(1, error)
        if not gates.complete and (path := gates.path(gates.level(error))):
            gates.suit(path.segments, error)
        return gates.within(_shortest_paths(gates, error))


class ConvexCurveFit(_CurveFit):
    """The least maximum error of a convex or a concave curve."""

    def __init__(self, problem: Problem) -> None:
        super().__init__(_ConvexGates(problem))


class FreeCurveFit(_CurveFit):
    """The least maximum error of a curve of any shape."""

    def __init__(self, problem: Problem) -> None:
        super().__init__(_FreeGates(problem))


def _narrowest_paths(gates: _Gates, segments: int) -> Iterator[Trial]:
    level = 0.0
    for number in gates.rounds(_MOST_ROUNDS):
        if number:
            gates.find_floor()
        if gates.floor == math.inf:
            raise gates.out_of_reach()
        traced = gates.least_level(segments, level)
        if traced is None:
            return
        level = traced.level
        yield Trial(gates.surface(traced.path, 0.0))


def _shortest_paths(gates: _Gates, error: float) -> Iterator[Trial]:
    for number in gates.rounds_within(error, _MOST_ROUNDS):
        if number:
            gates.find_floor()
        level = gates.level(error)
        path = gates.path(level)
        if path is None:
            raise gates.out_of_reach()
        if not gates.retries:  # Where the search aims inside the error, the proof must not.
            full = error / gates.frame.scale
            at_full = gates.path(full) if level < full < LARGEST_LEVEL else None
            gates.lower_bound = (at_full or path).segments
        traced = gates.within_level(path.segments, level) or Traced(path, level)
        yield Trial(gates.surface(traced.path, level), error)
