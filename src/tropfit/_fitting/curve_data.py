"""The rows of a curve: checked, named, and sorted into a table with the rules."""

from typing import Any

import numpy as np

from .._checks import EPS, Floats, Ints, loggable
from .._errors import counted
from .._planes import checked_names, column_names, series_name
from .._rows import checked_points, in_memory, paired, split_rows, target_columns
from .curves import CurveTable
from .problem import ROOM, FitOptions, checked_slope_bounds

_BENDS = {"convex": 1.0, "concave": -1.0, "any": 0.0}


class CurveData:
    """The user's rows in memory, checked as for any fit.

    Attributes
    ----------
    x, Y, weights : the rows as they were given, with a column of Y for each target
    errors : the error that is asked for each target, or zeros
    """

    def __init__(self, X: Any, y: Any, options: FitOptions) -> None:
        self._is_log = options.space == "log"
        columns = target_columns(y)
        arrays = [in_memory(paired(X, own, options.weights)) for own in columns]
        inputs = arrays[0][0]
        if inputs.shape[1] != 1:
            raise ValueError(
                f"{options.curve_features[0]} is for a curve, which has one input, and the data "
                f"has {inputs.shape[1]}."
            )
        for own in arrays:
            split_rows(*own, log=self._is_log)
        self.x = np.asarray(inputs[:, 0], float)
        self.Y = np.column_stack([own[1] for own in arrays]).astype(float)
        self.weights = np.ones(len(self.x))
        if options.weights is not None:
            self.weights = np.asarray(arrays[0][2], float)
        if not np.ptp(self.x):
            raise ValueError("A curve needs rows at two values of x at least.")
        names = column_names(X) if options.input_names is None else options.input_names
        self.input_names = checked_names(names, None, 1)[0]
        found = column_names(y) if len(columns) > 1 else series_name(y)
        self.target_names = options.target_names or options.target_name or found
        self.errors = each_target(options.errors or options.error, len(columns), "The error")

    def inward(self, name: str, values: Floats) -> Floats:
        """The user's values in the space of the fit."""
        return np.log(loggable(name, values)) if self._is_log else values

    def table(self, options: FitOptions) -> CurveTable:
        """The rows in order of x, with the rules of these options."""
        x = self.inward("X", self.x)
        Y = self.inward("y", self.Y)
        order = _order(x, Y, options.jumps)
        Y = Y[order]
        if options.relative and (Y.min(axis=0) * Y.max(axis=0) < 0).any():
            raise ValueError("A relative error needs a target of one sign. Give an absolute error.")
        sizes = self.errors
        if options.max_error is None:
            sizes = np.ones(Y.shape[1]) if options.relative else np.ptp(Y, axis=0) + EPS
        above, below = (room * sizes * error_units(Y, options) for room in ROOM[options.side])
        low, high = checked_slope_bounds(options.slope_bounds, 1)[0].tolist()
        return CurveTable(
            x=x[order],
            Y=Y,
            weights=self.weights[order],
            numbers=order,
            above=above,
            below=below,
            is_left=np.zeros(len(x), bool),
            bend=_BENDS[options.shape],
            limits=(low, high),
            through=self._points_to_hit(options),
            between=bool(options.between),
        )

    def _points_to_hit(self, options: FitOptions) -> Floats:
        targets = self.Y.shape[1]
        given = options.through if "through" in options.features else []
        points = checked_points("through", np.array(given, float, ndmin=2), 0, self._is_log)
        if points.size and points.shape[1] != 1 + targets:
            raise ValueError(f"Each point in through needs its x and {counted(targets, 'target')}.")
        return points.reshape(-1, 1 + targets)


def _order(x: Floats, Y: Floats, may_jump: bool) -> Ints:
    """By x and then by target. The two sides of a jump keep their order, which settles a tie."""
    order = np.argsort(x, kind="stable")
    if np.diff(x[order]).all():
        return order
    _, places, counts = np.unique(x, return_inverse=True, return_counts=True)
    is_side = may_jump & (counts[places] == 2)
    return np.lexsort((*np.where(is_side, 0.0, Y.T[::-1]), x))


def error_units(Y: Floats, options: FitOptions) -> Floats:
    """What a maximum error of 1 is at each target of each row."""
    return np.abs(Y) if options.relative else np.ones_like(Y)


def each_target(value: Any, targets: int, what: str) -> Floats:
    """One number for each target, from one for all or a list of them."""
    values = np.atleast_1d(np.array(value or 0.0, float))
    if len(values) not in (1, targets):
        raise ValueError(f"{what} must be one number, or one for each of the {targets} targets.")
    return np.resize(values, targets)
