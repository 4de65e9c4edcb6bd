"""Warnings of a fitted model that an optimiser would misuse, or that is larger than it need be."""

import math
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np

from .._checks import EPS
from .._errors import counted, warn
from .._model import Model, distance_between, share_in_words
from .._planes import lines_between, point_in_words, points_of, segment_starts
from .._rows import in_memory, points
from .failures import near_in_words
from .fitters import fitter_for
from .problem import FOR_A_REPORT, FitOptions, OutOfReach, Request

# The summary tells of a smaller hole than this share of the hull, and no warning does.
_LARGE_HOLE = 0.2
# A distance between the rows gets a warning if it is this many times the error on them.
_WELL_OVER = 1.5
# Under this share of the target, a distance is rounding.
_ROUNDING_SHARE = 1e-9
# Long cells are blamed if a search with this share of the effort needs under this share of the
# pieces without them.
_TRIAL_EFFORT = 0.1
_FAR_FEWER = 0.85
# In a table of this size, a segment on so few rows is steep at so many times the others' slopes.
_ENOUGH_ROWS, _MOST_ROWS = 10, 1_000_000
_FEW_ROWS = 3
_STEEP = 5


def advise(request: Request, model: Model) -> None:
    """Give every warning that applies."""
    _warn_of_a_hole(request)
    _warn_of_gaps_between(request, model)
    _warn_of_long_cells(request, model)


def warn_of_steep_segments(model: Model, options: FitOptions, X: Any) -> None:
    """Warn if least squares has spent a steep segment of a curve on two or three noisy rows."""
    rows = model.report.rows or 0
    is_asked = options.lowered == "squared" and options.min_rows is None and options.smooth is None
    if not is_asked or len(model.input_names) > 1 or not _ENOUGH_ROWS <= rows <= _MOST_ROWS:
        return
    x, Y = points_of(model)
    if len(x) < 3 or (model.report.rms_error or 0.0) < _ROUNDING_SHARE * np.ptp(Y):
        return
    places = np.sort(in_memory([points("X", X)])[0][:, 0])
    places = np.log(places) if model.space == "log" else places
    starts = segment_starts(x)
    slack = _ROUNDING_SHARE * np.ptp(x)
    counts = np.searchsorted(places, x[starts + 1] + slack) - np.searchsorted(
        places, x[starts] - slack
    )
    slopes = np.abs(lines_between(x, Y)[0] / (np.ptp(Y, axis=0) + EPS)).max(axis=1)
    usual = max(slopes[counts > _FEW_ROWS].max(initial=0.0), 1 / np.ptp(x))
    for at in np.flatnonzero((counts <= _FEW_ROWS) & (slopes > _STEEP * usual))[:1]:
        start = np.exp(x[starts[at]]) if model.space == "log" else x[starts[at]]
        warn(
            f"The steep segment from {point_in_words(model.input_names, [start], model.clock)} "
            f"rests on only {counted(int(counts[at]), 'row')}, so its slope may be noise. To rule "
            f"that out, give min_rows={max(3, counts[at] + 1)}."
        )


def _warn_of_a_hole(request: Request) -> None:
    """Warn if the rows leave a large part of their hull empty."""
    extent = request.extent
    is_large = (extent.hole_share or 0.0) >= _LARGE_HOLE
    if is_large and extent.hole is not None and request.options.between != "near":
        warn(
            f"The rows leave a hole or a bay in their convex hull: about "
            f"{share_in_words(extent.hole_share)} of it is far from any row, as at "
            f"{request.place(extent.hole)}. The model's domain includes that part, so an optimiser "
            "can go there. If the plant cannot, fit a model to each side, with a status for each."
        )


def _warn_of_gaps_between(request: Request, model: Model) -> None:
    """Warn if the model is much further from the interpolant than from the rows."""
    report = model.report
    if report.between is None or report.worst_point is None:
        return
    is_share = report.relative or model.space == "log"
    size = 1.0 if is_share else abs(float(model.predict([report.worst_point])[0]))
    error = max(report.tolerance or 0.0, report.max_error or 0.0)
    if report.between <= _WELL_OVER * error + _ROUNDING_SHARE * size:
        return
    remedy = "To make the error hold there too, give between=True."
    if request.options.smooth is not None:
        remedy = "That matters unless the truth is as curved there as the model: add rows to see."
    elif request.problem.with_interpolant(FOR_A_REPORT).near() is not None:
        remedy = (
            'To make the error hold between rows that are near each other, give between="near".'
        )
    warn(
        f"Between the rows this model is {distance_between(model)}, and an optimiser will find "
        f"such points. {remedy}"
    )


def _warn_of_long_cells(request: Request, model: Model) -> None:
    """Warn if cells between distant rows have cost pieces."""
    most = math.ceil(_FAR_FEWER * model.pieces) - 1
    near = request.problem.near() if most and request.error is not None else None
    if near is None or request.error is None:
        return
    fitter = fitter_for(replace(request, problem=replace(near, run=near.run.part(_TRIAL_EFFORT))))
    with suppress(OutOfReach):
        outcome = fitter.within(request.error, most)
        if outcome is not None and outcome.pieces <= most and fitter.meets(outcome, request.error):
            warn(
                f"This model has {counted(model.pieces, 'piece')} because between=True also "
                "follows long, thin cells between rows that are far apart, and their chords can "
                f"give it absurd slopes. {near_in_words(near)}, and needs only {outcome.pieces}."
            )
