"""`fit` for the options that only a curve has, from the user's data to a measured `Curve`."""

import math
import warnings
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from .._checks import EPS, SHAPES, Floats
from .._errors import InfeasibleError, counted, warn
from .._model import Curve, Model, as_planes
from .._planes import Report, heights_along, points_of
from .._run import Run
from .curve_data import CurveData, each_target, error_units
from .curve_goals import CurveGoals
from .curves import CurveLayout, multiples, on_multiples, without_empty_segments
from .problem import TIE_SHARE, FitOptions

# If rounding spoils the error, the fit aims lower by this factor, so many times.
_AIM_FACTOR = 0.85
_MOST_AIMS = 14

Fit = Callable[[Any, Any, FitOptions, Run], Model]


def fitted_curve(plain: Fit, X: Any, y: Any, options: FitOptions, run: Run) -> Model:
    """``plain`` is the fit of one target without these options."""
    data = CurveData(X, y, options)
    shapes = SHAPES if options.shape == "auto" else (options.shape,)
    curves = []
    for shape in shapes:
        try:
            curves.append(_CurveRequest(data, replace(options, shape=shape), plain, run).curve())
        except InfeasibleError as failure:
            if shape == shapes[-1] and not curves:
                raise failure from None
    by = "max_error" if options.lowered == "max" else "rms_error"
    best = min(
        curves, key=lambda own: (own.pieces * (options.error is not None), getattr(own.report, by))
    )
    if options.jumps and options.between and len(np.unique(data.x)) == len(data.x):
        warn(
            "With between=True, a curve follows the line from each row to the next, so it can jump "
            "only where two rows share an x, and here none do. Give both values at each jump."
        )
    return as_planes(best) if options.curve_features == ["min_rows"] else best


class _CurveRequest:
    """The data and the options, for one shape."""

    def __init__(self, data: CurveData, options: FitOptions, plain: Fit, run: Run) -> None:
        self._data = data
        self._options = options
        self._plain = plain
        self._run = run
        self._is_log = options.space == "log"
        self._errors = data.errors
        self._table = data.table(options)
        self._knots = knots = data.inward("knots", np.array(options.knots or [], float))
        low, high = self._table.ends
        for knot in np.array(options.knots or [])[(knots < low) | (knots > high)]:
            raise ValueError(f"The knot {knot:g} lies outside the rows, where nothing is known.")
        self._goals = CurveGoals(
            self._table, replace(options, knots=tuple(knots)), self._alone, run
        )

    def _alone(self, j: int, level: float | None, segments: int | None) -> CurveLayout:
        """One target's own curve, by the plain fit."""
        options = self._options
        points = None
        if len(self._table.through):
            points = np.reshape(options.through, self._table.through.shape)[:, [0, 1 + j]]
        own = replace(
            options.for_a_plain_fit(),
            max_error=None if level is None else level * self._errors[j],
            pieces=segments,
            loss="max",
            through=points,
        )
        return self._by_plain_fit(j, own)

    def _by_plain_fit(self, j: int, options: FitOptions) -> CurveLayout:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", UserWarning)  # They are about a model that is not kept.
            model = self._plain(self._data.x, self._data.Y[:, j], options, self._run.part(1))
        return CurveLayout(*points_of(model))

    def curve(self) -> Curve:
        """The model, after the last step."""
        options = self._options
        layout = self._layout(1.0) if options.round_to is None else self._rounded()
        if layout is None:
            rules = "has min_rows rows on each segment and obeys" if options.min_rows else "obeys"
            raise InfeasibleError(
                f"No curve was found that {rules} the rules. Allow more pieces, or drop a rule.",
                math.inf,
            )
        return self._measured(self._onto_its_side(layout))

    def _layout(self, level: float) -> CurveLayout | None:
        options, goals = self._options, self._goals
        if options.max_error is not None:
            return goals.within(level)
        if options.curve_features == ["round_to"]:
            rms_error = options.rms_error and level * options.rms_error
            return self._by_plain_fit(0, replace(options.for_a_plain_fit(), rms_error=rms_error))
        if options.rms_error is not None:
            return goals.within_rms(list(level * self._errors))
        if options.pieces is None:
            return goals.cross_validated()
        if options.lowered == "max":
            return goals.least_maximum(options.pieces)
        return goals.least_squares(options.pieces)

    def _rounded(self) -> CurveLayout | None:
        """Knots on their multiples, the best heights for those, and then those on theirs."""
        options = self._options
        assert options.round_to is not None
        dx, *dy = options.round_to
        steps = each_target(dy if len(dy) > 1 else dy[0], len(self._errors), "The step of y")
        for knot in options.knots or () if dx else ():
            if abs(multiples(np.array(knot), dx) - knot) > TIE_SHARE * dx:
                raise ValueError(f"The knot {knot:g} is no multiple of {dx:g}, as round_to asks.")
        self._knots = self._knots[:0] if dx else self._knots  # Their multiples stand for them.
        bound = best = None
        for aim in range(1 if options.error is None else _MOST_AIMS):
            self._run.tell("rounding the breakpoints", aim / _MOST_AIMS)
            try:
                layout = self._layout(_AIM_FACTOR**aim)
            except InfeasibleError:
                if not aim:
                    raise
                break
            bound = bound or self._goals.lower_bound
            if layout is not None:
                layout = self._goals.refitted(
                    layout, self._snapped(layout.x, dx), options.lowered == "max"
                )
            if layout is None:
                continue
            table = self._table.sided_by(layout)
            for level in (1.0, math.inf) if options.max_error is not None else (math.inf,):
                found = on_multiples(table, layout, steps, level) if steps.all() else layout
                best = found or best
                if found is not None and (options.error is None or self._excess(found).max() <= 0):
                    self._goals.lower_bound = bound
                    return found
        return best

    def _snapped(self, knots: Floats, step: float) -> Floats:
        """On multiples, with the ends moved outwards, and each jump still before its row."""
        if not step:
            return knots
        is_jump = np.isin(knots, knots[1:][np.diff(knots) == 0])
        counts = np.where(is_jump, np.floor(knots / step + TIE_SHARE), np.round(knots / step))
        counts[[0, -1]] = (
            np.floor(knots[0] / step + TIE_SHARE),
            np.ceil(knots[-1] / step - TIE_SHARE),
        )
        inner = np.unique(counts[is_jump])
        return multiples(step * np.sort(np.append(np.unique(counts), inner)), step)

    def _onto_its_side(self, layout: CurveLayout) -> CurveLayout:
        """A shift by what rounding has left on a side without room."""
        side = self._options.side
        if side == "both" or self._options.round_to is not None:
            return layout
        sign = 1.0 if side == "below" else -1.0
        table = self._table.with_rows_at(layout.x).sided_by(layout)
        trespass = (sign * table.gaps(layout)).max(axis=0)
        shift = np.where(trespass > 0, trespass + 4 * np.spacing(np.abs(layout.Y).max(axis=0)), 0.0)
        return CurveLayout(layout.x, layout.Y - sign * shift)

    def _maximum_errors(self, layout: CurveLayout, forgiven: float = 0.0) -> Floats:
        units = error_units(self._table.Y, self._options)
        table = self._table._replace(above=units).with_rows_at(layout.x)
        if len(layout.x) > layout.segments + 1:
            table = table._replace(
                is_left=self._table.with_rows_at(layout.x).sided_by(layout).is_left
            )
        gaps = np.abs(table.gaps(layout)) - forgiven * (np.abs(table.Y) + table.scales)
        errors: Floats = (gaps.clip(0) / np.where(table.above > 0, table.above, np.inf)).max(axis=0)
        return errors

    def _excess(self, layout: CurveLayout) -> Floats:
        """How far each target is beyond its error, but for rounding."""
        if self._options.max_error is None:
            reached = self._goals.rms_errors(layout) - 1e-12 * self._table.scales
        else:
            reached = self._maximum_errors(layout, 1e-12 if not self._errors.all() else 16 * EPS)
        return reached - self._errors * (1 + TIE_SHARE)

    def _measured(self, layout: CurveLayout) -> Curve:
        """Raises unless the curve meets the error."""
        options = self._options
        layout = without_empty_segments(layout)
        straight = np.setdiff1d(self._knots, layout.x)  # A given knot stays, even with no bend.
        at = np.searchsorted(layout.x, straight)
        heights = heights_along(*layout, straight)
        layout = CurveLayout(
            np.insert(layout.x, at, straight), np.insert(layout.Y, at, heights, axis=0)
        )
        maxima, means = self._maximum_errors(layout), self._goals.rms_errors(layout)
        if options.error is not None and (excess := self._excess(layout)).max() > 0:
            j = int(excess.argmax())
            reached = (maxima if options.max_error is not None else means)[j]
            remedy = "Raise the error" + (
                ", or give round_to finer steps." if options.round_to else "."
            )
            raise InfeasibleError(
                f"No curve within {self._errors[j]:g} was found; the best found is "
                f"{reached:.6g}, with {counted(layout.segments, 'piece')}. {remedy}",
                reached,
            )
        bound = self._goals.lower_bound if options.max_error is not None else None
        reports = [
            Report(
                max_error=maximum,
                rms_error=mean,
                lower_bound=bound and min(bound, layout.segments),
                certified="interpolant" if options.between else "data",
                tolerance=None if options.max_error is None else error,
                slopes="any",
                side=options.side,
                rows=len(self._table.x),
                relative=options.relative,
            )
            for maximum, mean, error in zip(
                maxima.tolist(), means.tolist(), self._errors.tolist(), strict=True
            )
        ]
        x, Y = layout
        if self._is_log:  # The user's own numbers come back exactly.
            known = np.union1d(self._data.x, options.knots or self._data.x[:1])
            nearest = np.searchsorted(np.log(known), x).clip(0, len(known) - 1)
            x, Y = np.where(np.log(known)[nearest] == x, known[nearest], np.exp(x)), np.exp(Y)
        return Curve(
            x,
            Y if Y.shape[1] > 1 else Y[:, 0],
            shape=options.shape,
            space=options.space,
            input_names=self._data.input_names,
            target_name=self._data.target_names,
            report=reports,
            clock=options.clock,
        )
