"""`fit` for the options that only a curve has, from the user's data to a measured `Curve`."""

import math
import warnings
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from .._checks import EPS, SHAPES, Floats, loggable
from .._errors import InfeasibleError, counted
from .._model import Curve, Model, as_planes
from .._planes import Report, checked_names, column_names, heights_along, points_of, series_name
from .._rows import checked_points, in_memory, paired, split_rows, target_columns
from .._run import Run
from .curve_goals import CurveGoals
from .curves import CurveLayout, CurveTable, multiples, on_multiples, without_empty_segments
from .problem import ROOM, TIE_SHARE, FitOptions, checked_slope_bounds

# If rounding spoils the error, the fit aims lower by this factor, so many times.
_AIM_FACTOR = 0.85
_MOST_AIMS = 14

Fit = Callable[[Any, Any, FitOptions, Run], Model]


def fitted_curve(plain: Fit, X: Any, y: Any, options: FitOptions, run: Run) -> Model:
    """``plain`` is the fit of one target without these options."""
    data = _CurveData(X, y, options)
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
    return as_planes(best) if options.curve_features == ["min_rows"] else best


class _CurveData:
    """The user's rows in memory, checked as for any fit, and their names."""

    def __init__(self, X: Any, y: Any, options: FitOptions) -> None:
        columns = target_columns(y)
        arrays = [in_memory(paired(X, own, options.weights)) for own in columns]
        if arrays[0][0].shape[1] != 1:
            raise ValueError(
                f"{options.curve_features[0]} is for a curve, which has one input, and the data "
                f"has {arrays[0][0].shape[1]}."
            )
        for own in arrays:
            split_rows(*own, log=options.space == "log")
        self.x = np.asarray(arrays[0][0][:, 0], float)
        self.Y = np.column_stack([own[1] for own in arrays]).astype(float)
        self.weights = (
            np.ones(len(self.x)) if options.weights is None else np.asarray(arrays[0][2], float)
        )
        if not np.ptp(self.x):
            raise ValueError("A curve needs rows at two values of x at least.")
        names = column_names(X) if options.input_names is None else options.input_names
        self.input_names = checked_names(names, None, 1)[0]
        found = column_names(y) if len(columns) > 1 else series_name(y)
        self.target_names = options.target_names or options.target_name or found


class _CurveRequest:
    """The data and the options, for one shape."""

    def __init__(self, data: _CurveData, options: FitOptions, plain: Fit, run: Run) -> None:
        self._data = data
        self._options = options
        self._plain = plain
        self._run = run
        self._is_log = options.space == "log"
        self._errors = _each_target(options.errors or options.error, data.Y.shape[1], "The error")
        self._table = self._sorted_table()
        self._knots = knots = self._inward("knots", np.array(options.knots or [], float))
        low, high = self._table.ends
        for knot in np.array(options.knots or [])[(knots < low) | (knots > high)]:
            raise ValueError(f"The knot {knot:g} lies outside the rows, where nothing is known.")
        self._goals = CurveGoals(
            self._table, replace(options, knots=tuple(knots)), self._alone, run
        )

    def _inward(self, name: str, values: Floats) -> Floats:
        return np.log(loggable(name, values)) if self._is_log else values

    def _sorted_table(self) -> CurveTable:
        data, options = self._data, self._options
        x, Y = self._inward("X", data.x), self._inward("y", data.Y)
        order = np.argsort(x, kind="stable")
        if not np.diff(x[order]).all():
            # The two sides of a jump keep their order, which decides where the rest cannot.
            _, places, counts = np.unique(x, return_inverse=True, return_counts=True)
            is_side = options.jumps & (counts[places] == 2)
            order = np.lexsort((*np.where(is_side, 0.0, Y.T[::-1]), x))
        x, Y = x[order], Y[order]
        self._units = np.abs(Y) if options.relative else np.ones_like(Y)
        if options.relative and (Y.min(axis=0) * Y.max(axis=0) < 0).any():
            raise ValueError("A relative error needs a target of one sign. Give an absolute error.")
        sizes = (
            self._errors
            if options.max_error is not None
            else 1.0
            if options.relative
            else np.ptp(Y, axis=0) + EPS
        )
        above, below = (room * sizes * self._units for room in ROOM[options.side])
        points = checked_points(
            "through",
            np.array(options.through if "through" in options.features else [], float, ndmin=2),
            0,
            self._is_log,
        )
        if points.size and points.shape[1] != 1 + Y.shape[1]:
            raise ValueError(
                f"Each point in through needs its x and {counted(Y.shape[1], 'target')}."
            )
        low, high = checked_slope_bounds(options.slope_bounds, 1)[0].tolist()
        return CurveTable(
            x,
            Y,
            data.weights[order],
            order,
            above,
            below,
            np.zeros(len(x), bool),
            {"convex": 1.0, "concave": -1.0, "any": 0.0}[options.shape],
            (low, high),
            points.reshape(-1, 1 + Y.shape[1]),
            bool(options.between),
        )

    def _alone(self, j: int, level: float | None, segments: int | None) -> CurveLayout:
        """One target's own curve, by the plain fit."""
        options = self._options
        points = (
            np.reshape(options.through, (-1, 1 + len(self._errors)))
            if len(self._table.through)
            else None
        )
        own = replace(
            options.for_a_plain_fit(),
            max_error=None if level is None else level * self._errors[j],
            pieces=segments,
            loss="max",
            through=None if points is None else points[:, [0, 1 + j]],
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
        return (goals.least_maximum if options.lowered == "max" else goals.least_squares)(
            options.pieces
        )

    def _rounded(self) -> CurveLayout | None:
        """Knots on their multiples, the best heights for those, and then those on theirs."""
        options = self._options
        assert options.round_to is not None
        dx, *dy = options.round_to
        steps = _each_target(dy if len(dy) > 1 else dy[0], len(self._errors), "The step of y")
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
        table = self._table._replace(above=self._units).with_rows_at(layout.x)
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


def _each_target(value: Any, targets: int, what: str) -> Floats:
    values = np.atleast_1d(np.array(value or 0.0, float))
    if len(values) not in (1, targets):
        raise ValueError(f"{what} must be one number, or one for each of the {targets} targets.")
    return np.resize(values, targets)
