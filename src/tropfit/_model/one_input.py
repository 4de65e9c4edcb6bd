"""What any model of one input has: a table of its segments, and an inverse."""

from dataclasses import replace
from typing import Any

import numpy as np

from .._checks import Floats
from .._planes import (
    Description,
    Report,
    breakpoints,
    heights_along,
    lines_between,
    points_of,
    segment_starts,
)


def segment_table(model: Description) -> Any:
    """See `Model.segments`."""
    x, y = breakpoints(model)
    starts = segment_starts(x) if len(x) > 1 else np.zeros(1, np.int64)
    ends = (starts + 1).clip(0, len(x) - 1)
    Y = y.reshape(len(x), -1)
    slopes, intercepts = lines_between(*points_of(model))
    places = x if model.clock is None else np.asarray(model.clock.times(x))
    targets = len(model.target_names)
    columns = {"x_start": np.tile(places[starts], targets), "x_end": np.tile(places[ends], targets)}
    heights = {"y_start": Y[starts], "y_end": Y[ends], "slope": slopes, "intercept": intercepts}
    columns |= {name: own.T.ravel() for name, own in heights.items()}
    if targets > 1:
        columns = {"target": np.repeat(model.target_names, len(starts)), **columns}
    kinds = np.dtype([(name, own.dtype) for name, own in columns.items()])
    return np.rec.fromarrays(list(columns.values()), dtype=kinds)


def inverse_of(model: Description) -> tuple[Floats, Floats, dict[str, Any]]:
    """The breakpoints and the description for `Model.inverse`."""
    if len(model.target_names) > 1:
        raise ValueError("A curve of several targets has no one inverse. Fit the target alone.")
    x, y = breakpoints(model)
    y = y.ravel()
    rises = np.diff(y)
    rises[np.abs(rises) <= 1e-12 * np.ptp(y)] = 0.0
    if not rises.any() or (rises.min() < 0 < rises.max()):
        raise ValueError(
            f"This model has no inverse, since it {_why_not(x, rises)}. Take a part of it with "
            "within, or fit it with slope_bounds."
        )
    way = 1 if rises.max() > 0 else -1
    y = y[np.maximum.accumulate(np.where(np.append(1, rises) != 0, np.arange(len(y)), 0))]
    x, y = x[::way], y[::way]
    is_inner = np.pad(y[2:] == y[:-2], 1)
    x, y = x[~is_inner], y[~is_inner]
    shape = "any"
    if model.shape != "any" and rises.all():
        shape = model.shape if way < 0 else {"convex": "concave", "concave": "convex"}[model.shape]
    description = {
        "shape": shape,
        "space": model.space,
        "input_names": [model.target_name],
        "target_name": model.input_names[0],
        "report": _inverse_report(
            model, *((np.log(y), np.log(x)) if model.space == "log" else (y, x))
        ),
    }
    return y, x, description


def _why_not(x: Floats, rises: Floats) -> str:
    if not rises.any():
        return "is flat"
    moving = np.flatnonzero(rises)
    turn = moving[np.flatnonzero(np.diff(np.sign(rises[moving])))[0] + 1]
    return f"turns back at {x[turn]:.6g}"


def _inverse_report(model: Description, y: Floats, x: Floats) -> Report:
    """A true y is within the error of the model's, so x is off by what that error can move it."""
    report = model.report
    if report.max_error is None:
        return Report()
    error = report.max_error
    if report.relative:
        size = 1.0 if model.space == "log" else float(np.abs(y).max())
        if error >= 1:
            return Report()
        error *= size / (1 - error)
    starts = np.concatenate([y, y - error])
    starts = starts[(y[0] - error <= starts) & (starts <= y[-1])]
    ends = (
        heights_along(y, x[:, None], starts + error),
        heights_along(y, x[:, None], starts, "left"),
    )
    moved = float(np.abs(ends[0] - ends[1]).max())
    return replace(
        Report(),
        max_error=moved,
        certified=report.certified,
        rows=report.rows,
        searched=report.searched,
        side="both",
    )
