"""The report of a fit: its errors as the user stated them, and how it does between the rows."""

from dataclasses import replace

import numpy as np

from ..._planes import Report
from .interpolant import FOR_A_REPORT, NoInterpolant
from .problem import Problem
from .scan import Scan
from .verification import Outcome

# A figure that is only reported needs fewer digits than a proof does.
_REPORT_PRECISION = 1e-3


def reported(
    problem: Problem, outcome: Outcome, shift: float, by_maximum: bool, log: bool
) -> tuple[Outcome, Report]:
    """The outcome in the middle of its band, and its report."""
    gauge = problem.rules.gauge
    max_error = gauge.outward(outcome.max_error)
    if gauge.is_ratio:
        if not len(problem.rules.through):
            shift = gauge.centre(outcome.max_error)
        planes = outcome.planes.copy()
        planes[:, -1] += problem.rules.sign * shift
        scan = problem.scan(planes, subtracted=outcome.subtracted, sharpness=outcome.sharpness)
        outcome = outcome._replace(planes=planes, rms_error=scan.rms)
        max_error = _error_of(problem, scan)
    report = Report(
        max_error=max_error,
        rms_error=outcome.rms_error,
        floor=None if outcome.floor is None else min(max_error, gauge.outward(outcome.floor)),
        lower_bound=outcome.lower_bound,
        certified="data" if problem.interpolant is None else "interpolant",
        side=problem.rules.side,
        rows=problem.summary.count,
        relative=gauge.relative,
        quantile=problem.rules.asymmetry.quantile,
        expectile=problem.rules.asymmetry.expectile,
    )
    if by_maximum and outcome.sharpness is None:
        report = _with_between(problem, outcome, report, log)
    return outcome, report


def _error_of(problem: Problem, scan: Scan) -> float:
    gauge = problem.rules.gauge
    if not gauge.is_ratio:
        return gauge.outward(scan.max_error)
    sides = (scan.over, scan.under) if problem.rules.sign > 0 else (scan.under, scan.over)
    return gauge.ratio(*sides)


def _with_between(problem: Problem, outcome: Outcome, report: Report, log: bool) -> Report:
    """The distance from the interpolant or, where that would cost too much, an estimate."""
    is_proven = problem.interpolant is not None
    if not is_proven:
        try:
            problem = problem.with_interpolant(FOR_A_REPORT)
        except NoInterpolant:
            planes = len(outcome.planes)
            if outcome.subtracted is not None:
                planes += len(outcome.subtracted) - 1
            share = planes * (problem.inputs + 1) / problem.summary.count
            return replace(report, miss_share=min(1.0, share))
    if problem.rules.gauge.unit:  # A side without room would be measured in the target's units.
        problem = replace(problem, rules=problem.rules._replace(side="both"))
    problem = replace(problem, precision=_REPORT_PRECISION)
    scan = problem.scan(outcome.planes, subtracted=outcome.subtracted)
    place = (
        None if scan.place is None else tuple((np.exp(scan.place) if log else scan.place).tolist())
    )
    between = report.max_error if is_proven else _error_of(problem, scan)
    return replace(report, between=between, worst_point=place)
