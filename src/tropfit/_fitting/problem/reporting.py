"""The report of a fit: its errors as the user stated them, and how it does between the rows."""

from dataclasses import replace

import numpy as np

from ..._planes import Report
from .interpolant import FOR_A_REPORT, NoInterpolant
from .outcome import Outcome
from .problem import Problem
from .scan import Scan
from .surfaces import Soft, Surface

# A figure that is only reported needs fewer digits than a proof does.
_REPORT_PRECISION = 1e-3
# A soft maximum is bounded by its tangents at so many rows. Those at the worst points join them
# for a few rounds, until the bound is within this factor of a distance that was found.
_FIRST_TANGENTS = 100
_TANGENT_ROUNDS = 10
_CLOSE_BOUND = 1.01


def reported(outcome: Outcome, shift: float, by_maximum: bool) -> tuple[Surface, Report]:
    """The surface in the middle of its band, and its report."""
    problem = outcome.problem
    surface = outcome.surface
    gauge = problem.rules.gauge
    max_error = gauge.outward(outcome.max_error)
    rms_error = outcome.rms_error
    if gauge.is_ratio:
        if not len(problem.rules.through):
            shift = gauge.centre(outcome.max_error)
        surface = surface.raised(problem.rules.sign * shift)
        scan = problem.scan(surface)
        max_error = _error_of(problem, scan)
        rms_error = scan.rms
    report = Report(
        max_error=max_error,
        rms_error=rms_error,
        floor=None if outcome.floor is None else min(max_error, gauge.outward(outcome.floor)),
        lower_bound=outcome.lower_bound,
        certified="data" if problem.interpolant is None else "interpolant",
        side=problem.rules.side,
        rows=problem.summary.count,
        relative=gauge.relative,
        quantile=problem.rules.asymmetry.quantile,
        expectile=problem.rules.asymmetry.expectile,
    )
    return surface, _with_between(problem, surface, report) if by_maximum else report


def _error_of(problem: Problem, scan: Scan) -> float:
    gauge = problem.rules.gauge
    if not gauge.is_ratio:
        return gauge.outward(scan.max_error)
    sides = (scan.over, scan.under) if problem.rules.sign > 0 else (scan.under, scan.over)
    return gauge.ratio(*sides)


def _with_between(problem: Problem, surface: Surface, report: Report) -> Report:
    """The distance from the interpolant or, where that would cost too much, an estimate."""
    is_proven = problem.interpolant is not None
    if not is_proven:
        try:
            problem = problem.with_interpolant(FOR_A_REPORT)
        except NoInterpolant:
            share = surface.pieces * (problem.inputs + 1) / problem.summary.count
            return replace(report, miss_share=min(1.0, share))
    problem = replace(problem, precision=_REPORT_PRECISION)
    scan = _soft_scan(problem, surface) if isinstance(surface, Soft) else problem.scan(surface)
    place = scan.place
    if place is not None and problem.rules.gauge.log:
        place = np.exp(place)
    between = report.max_error if is_proven else _error_of(problem, scan)
    point = None if place is None else tuple(place.tolist())
    return replace(report, between=between, worst_point=point)


def _soft_scan(problem: Problem, soft: Soft) -> Scan:
    """It is furthest over the table at a row, and no further under than its tangents are."""
    on_rows = replace(problem, interpolant=None).scan(soft)
    found = on_rows.max_error
    points = problem.rows(_FIRST_TANGENTS)[0].X
    for _ in range(_TANGENT_ROUNDS):
        bound = problem.scan(soft.tangents_at(points), under=_CLOSE_BOUND * found)
        found = max(found, problem.scan_of(bound.worst, soft).under)
        if bound.under <= _CLOSE_BOUND * found:
            break
        points = np.vstack([points, bound.worst.X])
    place = bound.place if found > on_rows.max_error else None
    return on_rows._replace(under=bound.under, place=place)
