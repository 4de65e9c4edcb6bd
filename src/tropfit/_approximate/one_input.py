"""One input: the fewest segments, with a proof from both sides.

The values so far *bracket* the function between two polylines. A path that keeps within the error
of both is a true model, and no model has fewer segments than the best path that keeps within it of
either. New points narrow the bracket where those two paths are tight, until their counts agree.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from .._checks import Floats
from .._run import Run
from .search import MOST_PIECES
from .unit_function import FINEST_GAP, UnitFunction

_FIRST_POINTS = 33
_MOST_POINTS = 30 * MOST_PIECES[0]
# An interval is split if a path has less room there than this share of the bracket's width.
_TIGHT_SHARE = 0.25
# It is split where the bracket is widest, which finds a kink, but no nearer an end than this share.
_END_SHARE = 0.1
_SHORTEST_INTERVAL = 1e-13
# In margins of noise: the narrowest bracket worth splitting, and the least error worth seeking.
_NARROWEST = 2
_LEAST_ERROR = 4
# The least error for a count is found to this share, by bisections to a finer one.
_PRECISION = 5e-5
_BISECTION_PRECISION = 1e-6
# A relative error of 100% or more has no band.
_LARGEST_SHARE = 1 - 1e-9
_LARGEST_LEVEL = 1e6
_PROGRESS_LEFT = 0.8


class Bracket(NamedTuple):
    """Polylines under and over the function: at each known point, and once between each two."""

    x: Floats
    low: Floats
    high: Floats


class Path(NamedTuple):
    """Lines from left to right, each a slope and an intercept, and where each meets the next."""

    lines: Floats
    knots: Floats

    def at(self, x: Floats) -> Floats:
        """The path's heights."""
        lines = self.lines[np.searchsorted(self.knots, x)]
        return lines[:, 0] * x + lines[:, 1]


class Method(NamedTuple):
    """What a shape brings: a bracket from points and values, and a path through a corridor."""

    bracket: Callable[[Floats, Floats], Bracket]
    path: Callable[[Floats, Floats, Floats], Path | None]


class Proven(NamedTuple):
    """A path, its error as a level, and the fewest segments that any could have."""

    path: Path
    level: float
    lower_bound: int | None = None


class Refinement:
    """The known points. ``room`` is how many levels a path may be over and under the function."""

    def __init__(
        self,
        function: UnitFunction,
        method: Method,
        room: tuple[float, float],
        relative: bool,
        run: Run,
        first_points: int = _FIRST_POINTS,
    ) -> None:
        self._function = function
        self._method = method
        self._room = room
        self._relative = relative
        self._run = run
        self._rounds = 0
        self.least_level = _LEAST_ERROR * function.margin + FINEST_GAP
        self.points = np.zeros(0)
        self.values = np.zeros(0)
        self._add(np.linspace(-1, 1, first_points))

    def _add(self, points: Floats) -> None:
        self._rounds += 1
        self._run.tell("placing segments", 1 - _PROGRESS_LEFT**self._rounds)
        values = self._function.values(points[:, None])
        if self._relative:
            self._function.refuse_change_of_sign(points[:, None], values)
        self.points, firsts = np.unique(np.append(self.points, points), return_index=True)
        self.values = np.append(self.values, values)[firsts]
        self._bracket = self._method.bracket(self.points, self.values)

    def _band(self, under: Floats, over: Floats, level: float) -> tuple[Floats, Floats]:
        """The ground for one polyline, and the ceiling for another."""
        above, below = self._room
        if not self._relative:
            return under - below * level, over + above * level
        under_error, over_error = (level * self._function.signed_sizes(v) for v in (under, over))
        # Where the function is about 0, rounding takes the place of the error.
        rounding = _NARROWEST * self._function.margin
        forgiven = rounding * (np.minimum(under_error, over_error) < 2 * rounding)
        return under - below * under_error - forgiven, over + above * over_error + forgiven

    def _sure(self, level: float) -> Path | None:
        x, low, high = self._bracket
        return self._method.path(x, *self._band(high, low, level))

    def _hopeful(self, level: float) -> Path | None:
        x, low, high = self._bracket
        return self._method.path(x, *self._band(low, high, level))

    def _refine(self, guides: list[tuple[Path | None, float]]) -> bool:
        """Split the intervals where these paths are tight at their levels, if any can be."""
        x, low, high = self._bracket
        widths = (high - low)[1::2]
        slack = np.full(len(widths), np.inf)
        for path, level in guides:
            if path is None:
                continue
            ground, ceiling = self._band(high, low, level)
            places = np.concatenate([x, path.knots.clip(-1, 1)])
            grounds = np.append(ground, np.interp(places[len(x) :], x, ground))
            ceilings = np.append(ceiling, np.interp(places[len(x) :], x, ceiling))
            heights = path.at(places)
            room = np.minimum(heights - grounds, ceilings - heights)
            for side in ("left", "right"):
                intervals = (np.searchsorted(self.points, places, side) - 1).clip(
                    0, len(widths) - 1
                )
                np.minimum.at(slack, intervals, room)
        lengths = np.diff(self.points)
        is_open = (widths > _NARROWEST * self._function.margin) & (lengths > _SHORTEST_INTERVAL)
        split = np.flatnonzero(is_open & (slack < _TIGHT_SHARE * widths))
        if not len(split) or len(self.points) > _MOST_POINTS:
            return False
        shares = (x[1::2] - self.points[:-1])[split] / lengths[split]
        self._add(self.points[split] + shares.clip(_END_SHARE, 1 - _END_SHARE) * lengths[split])
        return True

    def fewest(self, level: float, most: int = MOST_PIECES[0]) -> Proven | None:
        """The fewest segments within this level, or None if they are over ``most``."""
        level = min(max(level, self.least_level), self._largest_level)
        while True:
            hopeful = self._hopeful(level)
            if hopeful is None or len(hopeful.lines) > most:
                return None
            sure = self._sure(level)
            agreed = sure is not None and len(sure.lines) == len(hopeful.lines)
            if agreed or not self._refine([(hopeful, level), (sure, level)]):
                break
        if sure is None or len(sure.lines) > most:
            return None
        narrowest = self._narrowest(self._sure, len(sure.lines), 0.0, level) or Proven(sure, level)
        return narrowest._replace(lower_bound=min(len(hopeful.lines), len(narrowest.path.lines)))

    def least_error(self, count: int) -> Proven | None:
        """The least level for this many segments, or None if no level is enough."""
        low = 0.0
        best = None
        while True:
            high = self._largest_level if best is None else best.level
            hopeful = self._narrowest(self._hopeful, count, low, high)
            if hopeful is None:
                return best
            low = hopeful.level * (1 - 2 * _BISECTION_PRECISION)
            best = self._narrowest(self._sure, count, low, high) or best
            guides: list[tuple[Path | None, float]] = [(hopeful.path, hopeful.level)]
            if best is not None:
                if best.level <= low * (1 + _PRECISION):
                    return best
                guides.append((best.path, best.level))
            if not self._refine(guides):
                return best

    @property
    def _largest_level(self) -> float:
        return _LARGEST_SHARE if self._relative else _LARGEST_LEVEL

    def _narrowest(
        self, solve: Callable[[float], Path | None], count: int, low: float, high: float
    ) -> Proven | None:
        """The least level between two at which ``count`` segments do, by bisection."""

        def fitting(level: float) -> Proven | None:
            path = solve(level)
            return Proven(path, level) if path is not None and len(path.lines) <= count else None

        low = max(low, self.least_level)
        if (exact := fitting(low)) is not None:
            return exact
        best = fitting(high)
        while best is not None and best.level > low * (1 + _BISECTION_PRECISION):
            middle = (low * best.level) ** 0.5
            trial = fitting(middle)
            if trial is None:
                low = middle
            else:
                best = trial
        return best
