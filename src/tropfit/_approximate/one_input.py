"""One input: the fewest segments, with a proof from both sides.

The values so far *bracket* the function between two polylines. A path that keeps within the error
of both is a true model, and no model has fewer segments than the best path that keeps within it of
either. New points narrow the bracket where those two paths are tight, until their counts agree.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from .._checks import EPS, Floats
from .._errors import InfeasibleError, counted
from .._fitting.curves import Corridor, Path, Traced, Tracer, narrowest
from .._model import Model, difference_of, redescribed
from .._run import Run
from .calls import OutOfCalls
from .goal import (
    PIECES_OF_A_FAILURE,
    missed,
    piece_limit,
    refuse_too_many,
    reported,
    shaped_model,
    too_few,
)
from .search import MOST_PIECES
from .unit_function import FINEST_GAP, UnitFunction

_MOST_POINTS = 30 * MOST_PIECES[0]
# An interval is split if a path has less room there than this share of the bracket's width.
_TIGHT_SHARE = 0.25
# It is split where the bracket is widest, which finds a kink, but no nearer an end than this share.
_END_SHARE = 0.1
_SHORTEST_INTERVAL = 1e-13
_SHORT_INTERVAL = 1e-3
# In margins of noise: the narrowest bracket worth splitting, and the least error worth seeking.
_NARROWEST = 2
_LEAST_ERROR = 4
# The least error for a count is found to this share, by bisections to a share of that.
_PRECISION = 5e-5
_BISECTION_SHARE = 0.02
# A point to pass through may lie on an edge of the band. So this near to it, rounding is forgiven.
_PIN_REACH = 1e-5
_PIN_MARGINS = 2
_CALLS_A_FIRST_POINT = 4
# A relative error of 100% or more has no band.
_LARGEST_SHARE = 1 - 1e-9
_LARGEST_LEVEL = 1e6
_PROGRESS_LEFT = 0.8


class Bracket(NamedTuple):
    """Polylines under and over the function: at each known point, and once between each two."""

    x: Floats
    low: Floats
    high: Floats


class Method(NamedTuple):
    """What a shape brings: a bracket from points, values and their noise, and a kind of path."""

    bracket: Callable[[Floats, Floats, Floats], Bracket]
    tracer: Tracer
    first_points: int


def interleaved(at_points: Floats, between: Floats) -> Floats:
    """Values at the known points, with one between each two."""
    return np.insert(at_points, np.arange(1, len(at_points)), between)


def widest_nearby(values: Floats) -> Floats:
    """For each interval, the larger of the values at its ends."""
    return np.maximum(values[:-1], values[1:])


class Refinement:
    """The known points. ``lower_bound`` is the fewest segments that the last error allowed."""

    def __init__(
        self, function: UnitFunction, method: Method, run: Run, precision: float | None = None
    ) -> None:
        self._precision = precision or _PRECISION
        self._function = function
        self._method = method
        self._relative = function.options.relative
        self._run = run
        self._rounds = 0
        self._is_out_of_calls = False
        self._zeros = np.zeros(0)
        self.least_level = _LEAST_ERROR * function.least_margin
        self.lower_bound: int | None = None
        self.points = np.zeros(0)
        self.values = np.zeros(0)
        through = function.options.through
        table = np.zeros((0, len(function.ends) + 1)) if through is None else through
        self._pins = function.in_unit_box(table[:, :-1])[:, 0]
        self._pin_values = (function.sign * table[:, -1] - function.level) / function.scale
        first = np.linspace(-1, 1, function.affordable(method.first_points, _CALLS_A_FIRST_POINT))
        # A landmark too near another point would only add rounding.
        landmarks = np.setdiff1d(function.landmarks.round(12), first.round(12))
        self._add(np.concatenate([first, landmarks, self._pins]))

    def model(self) -> Model:
        """The model that the function's options ask for."""
        function = self._function
        path, level = self._path()
        reached = level * function.unit
        if function.options.shape != "any":
            return shaped_model(function, path.lines, reached, self.lower_bound)
        added, subtracted = path.parts(self.points[np.abs(self.values).argmin()])
        subtracted[:, -1] -= function.level / function.scale  # Only one part carries the level.
        parts = [np.column_stack(function.restored(part)) for part in (added, subtracted)]
        model = difference_of(*parts)
        return redescribed(model, report=reported(function, model, reached, self.lower_bound))

    def _path(self) -> Traced[Path]:
        function = self._function
        options = function.options
        refuse_too_many(options, 1)
        if not options.max_error:
            self.least_level += FINEST_GAP
        if options.max_error is None:
            traced = self._least_error(options.pieces or 1)
        elif (traced := self._fewest(options.max_error / function.unit)) is None:
            self._refuse_for_pins(options.max_error / function.unit)
            best = self._least_error(PIECES_OF_A_FAILURE)
            if best is not None:
                cause = f"{piece_limit(1)}, and rounding hides the finest errors"
                raise missed(options, cause, best.level * function.unit, best.path.segments)
        if traced is None:
            self._refuse_for_pins(self._largest_level, options.pieces)
            raise too_few()
        return traced

    def _refuse_for_pins(self, level: float, most: int | None = None) -> None:
        """Raise if the calls have run out, or the points to pass through stand in the way."""
        if self._is_out_of_calls:
            raise OutOfCalls
        path = self._hopeful(level)
        if len(self._pins) and (path is None or path.segments > (most or MOST_PIECES[0])):
            goal = f"of {counted(most, 'piece')}" if most else "within that error of f"
            raise InfeasibleError(
                f"No such model {goal} passes through the given points. Move or drop a point.",
                np.inf,
            )

    def _add(self, points: Floats) -> None:
        function = self._function
        self._rounds += 1
        self._run.tell("placing segments", 1 - _PROGRESS_LEFT**self._rounds)
        values = function.values(points[:, None])
        if self._relative:
            function.refuse_change_of_sign(points[:, None], values)
        self.points, firsts = np.unique(np.append(self.points, points), return_index=True)
        self.values = np.append(self.values, values)[firsts]
        slopes = np.abs(np.diff(self.values) / np.diff(self.points))
        steepness = widest_nearby(np.pad(slopes, 1))
        margins = function.margin_at(self.values, steepness)
        self._margins = interleaved(margins, widest_nearby(margins))
        if self._relative:
            # The slope of a long interval says little of the noise at its ends.
            is_near = (
                -widest_nearby(np.pad(-np.diff(self.points), 1, mode="edge")) < _SHORT_INTERVAL
            )
            noise = function.margin_at(self.values, steepness * is_near)
            zeros = self.points[function.signed_sizes(self.values) <= noise]
            function.refuse_curved_zeros(np.setdiff1d(zeros, self._zeros))
            self._zeros = zeros
        noise = function.noise_at(self.values, steepness)
        self._bracket = self._method.bracket(self.points, self.values, noise)

    def _band(self, under: Floats, over: Floats, level: float) -> tuple[Floats, Floats]:
        """The ground for one polyline, and the ceiling for another."""
        above, below = self._function.room
        under_error, over_error = (level * self._function.error_scales(v) for v in (under, over))
        forgiven: Floats | float = 0.0
        if len(self._zeros):  # Next to a zero, the rounding there takes the place of the error.
            rounding = _NARROWEST * self._margins
            forgiven = rounding * (np.minimum(under_error, over_error) < 2 * rounding)
        return under - below * under_error - forgiven, over + above * over_error + forgiven

    def _within(self, under: Floats, over: Floats, level: float) -> Path | None:
        ground, ceiling = self._band(under, over, level)
        is_near = (np.abs(self._bracket.x[:, None] - self._pins) <= _PIN_REACH).any(axis=1)
        slack = _PIN_MARGINS * self._margins * is_near
        band = (ground - slack, ceiling + slack)
        ground, ceiling = (edge.copy() for edge in band)
        for pin, value in zip(self._pins, self._pin_values, strict=True):
            at = int(np.abs(self._bracket.x - pin).argmin())
            if not ground[at] <= value <= ceiling[at]:
                return None
            rounding = 4 * EPS * abs(value) + 1e-300
            ground[at], ceiling[at] = value - rounding, value + rounding
        return self._method.tracer.path(Corridor(self._bracket.x, ground, ceiling, joined=band))

    def _sure(self, level: float) -> Path | None:
        return self._within(self._bracket.high, self._bracket.low, level)

    def _hopeful(self, level: float) -> Path | None:
        return self._within(self._bracket.low, self._bracket.high, level)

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
        is_open = (widths > _NARROWEST * self._margins[1::2]) & (lengths > _SHORTEST_INTERVAL)
        split = np.flatnonzero(is_open & (slack < _TIGHT_SHARE * widths))
        if not len(split) or len(self.points) > _MOST_POINTS:
            return False
        affordable = max(0, self._function.f.calls_left - 1)
        if len(split) > affordable:
            self._is_out_of_calls = True
            split = split[np.argsort(slack[split] - _TIGHT_SHARE * widths[split])[:affordable]]
            if not affordable:
                return False
        shares = (x[1::2] - self.points[:-1])[split] / lengths[split]
        self._add(self.points[split] + shares.clip(_END_SHARE, 1 - _END_SHARE) * lengths[split])
        return True

    def _fewest(self, level: float) -> Traced[Path] | None:
        """The fewest segments within this level, or None if they are past the limit."""
        most = MOST_PIECES[0]
        level = min(max(level, self.least_level), self._largest_level)
        while True:
            hopeful = self._hopeful(level)
            if hopeful is None or hopeful.segments > most:
                return None
            sure = self._sure(level)
            agreed = sure is not None and sure.segments == hopeful.segments
            if agreed or not self._refine([(hopeful, level), (sure, level)]):
                break
        if sure is None or sure.segments > most:
            return None
        best = self._narrowest(self._sure, sure.segments, 0.0, level) or Traced(sure, level)
        self.lower_bound = min(hopeful.segments, best.path.segments)
        return best

    def _least_error(self, count: int) -> Traced[Path] | None:
        """The least level for this many segments, or None if no level is enough."""
        low = 0.0
        best = None
        while True:
            high = self._largest_level if best is None else best.level
            hopeful = self._narrowest(self._hopeful, count, low, high)
            if hopeful is None:
                return best
            low = hopeful.level * (1 - 2 * _BISECTION_SHARE * self._precision)
            best = self._narrowest(self._sure, count, low, high) or best
            guides: list[tuple[Path | None, float]] = [(hopeful.path, hopeful.level)]
            if best is not None:
                if best.level <= low * (1 + self._precision):
                    return best
                guides.append((best.path, best.level))
            if not self._refine(guides):
                return best

    @property
    def _largest_level(self) -> float:
        return _LARGEST_SHARE if self._relative else _LARGEST_LEVEL

    def _narrowest(
        self, solve: Callable[[float], Path | None], count: int, low: float, high: float
    ) -> Traced[Path] | None:
        return narrowest(
            solve, count, max(low, self.least_level), high, _BISECTION_SHARE * self._precision
        )
