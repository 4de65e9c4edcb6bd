"""A surface that has been measured on every row, and whether it is what was asked for."""

from dataclasses import dataclass, replace

import numpy as np

from ..._checks import EPS, Floats, Ints
from .problem import Problem
from .rounding import TIE_SHARE
from .scan import Scan
from .surfaces import Surface

# A move onto a side rounds too, so each further one adds a little. Two nearly always do.
_MOST_MOVES = 8
# A point is hit to within this share of the target's range, as linear programs can do no better.
_POINT_PRECISION = 1e-10
# For a relative error, it is also hit to within this share of its own target.
_RELATIVE_POINT_PRECISION = 1e-6
# A difference's slope is that of two planes, so it may pass a bound by this share of the steepest.
_SLOPE_PRECISION = 1e-9
_SLOPE_PROBES = 257


@dataclass(frozen=True)
class Outcome:
    """A surface, its errors as ``predict`` gives them, and what is proven of others."""

    problem: Problem
    surface: Surface
    max_error: float
    rms_error: float
    floor: float | None = None
    lower_bound: int | None = None
    obeys_rules: bool = False  # Whether `measured` has seen to that.

    @property
    def pieces(self) -> int:
        """The size of the model."""
        return self.surface.pieces

    def error(self, by_maximum: bool) -> float:
        """The maximum error, or else the RMS error."""
        return self.max_error if by_maximum else self.rms_error

    def meets(self, error: float, by_maximum: bool) -> bool:
        """Whether it is within this error, but for the rounding at each point."""
        allowed = error * (1 + TIE_SHARE)
        reached = self.error(by_maximum)
        if reached <= allowed:
            return True
        if reached > allowed + self.problem.forgiveness(self.surface, error).most:
            return False
        scan = self.problem.scan(self.surface, forgiving=error)
        return (scan.max_error if by_maximum else scan.rms) <= allowed

    def hits_points(self) -> bool:
        """Whether it passes through the given points."""
        problem = self.problem
        points = problem.rules.through
        if not len(points):
            return True
        y = problem.rules.sign * points.y
        summary = problem.summary
        slack = _POINT_PRECISION * np.ptp([summary.low[-1], summary.high[-1], *points.y])
        if problem.rules.gauge.unit:
            sizes = np.maximum(np.abs(y), summary.least)
            slack = np.minimum(slack, _RELATIVE_POINT_PRECISION * sizes)
        forgiveness = problem.absolute().forgiveness(self.surface, None)
        slack += forgiveness.at(points.X, y)
        if problem.rules.side != "both" and not problem.rules.gauge.unit:
            # The shift onto a side is as large as the rounding anywhere.
            slack += min(_MOST_MOVES * problem.rounding(self.surface), forgiveness.most)
        return bool((np.abs(self.surface.at(points.X)[0] - y) <= slack).all())

    def keeps_slope_bounds(self) -> bool:
        """Whether its slopes are within their bounds, along the diagonal of the table's box."""
        low, high = self.problem.rules.limits
        if np.isinf([low, high]).all():
            return True
        summary = self.problem.summary
        slopes = self.surface.slopes_at(
            np.linspace(summary.low, summary.high, _SLOPE_PROBES)[:, :-1]
        )
        slack = _SLOPE_PRECISION * np.abs(np.vstack(self.surface.parts)[:, :-1]).max(axis=0)
        return bool(((low - slack <= slopes) & (slopes <= high + slack)).all())

    def with_proof(self, floor: float | None, lower_bound: int | None = None) -> "Outcome":
        """With what is proven of other models. This one shows that neither bound can be higher."""
        return replace(
            self,
            floor=None if floor is None else min(floor, self.max_error),
            lower_bound=None if lower_bound is None else min(lower_bound, self.pieces),
        )


def measured(problem: Problem, surface: Surface, scan: Scan | None = None) -> Outcome | None:
    """The surface, moved strictly onto its side and measured. None if it then breaks a rule.

    ``scan`` is its scan, if that is known.
    """
    scan = scan or problem.scan(surface)
    used = np.union1d(scan.used, surface.at(problem.rules.through.X)[1])
    surface = surface.tidied(used, problem.rules.sign)
    if problem.rules.side != "both":
        shifted = _on_its_side(problem, surface, scan)
        if shifted is None:
            return None
        surface, scan = shifted
    outcome = Outcome(problem, surface, scan.max_error, scan.rms, obeys_rules=True)
    return outcome if outcome.hits_points() and outcome.keeps_slope_bounds() else None


def _on_its_side(problem: Problem, surface: Surface, scan: Scan) -> tuple[Surface, Scan] | None:
    if not problem.rules.gauge.unit:
        return _shifted(problem, surface, scan)
    surface, scan = _scaled(problem, surface, scan)
    if not problem.rules.trespass(scan.over, scan.under) and not problem.has_zeros:
        return surface, scan
    plain = problem.absolute()
    shifted = _shifted(plain, surface, plain.scan(surface))
    return shifted and (shifted[0], problem.scan(shifted[0]))


def _shifted(problem: Problem, surface: Surface, scan: Scan) -> tuple[Surface, Scan] | None:
    above, below = problem.rules.room
    for attempt in range(_MOST_MOVES):
        trespass = problem.rules.trespass(scan.over, scan.under)
        if not trespass:
            return surface, scan
        doubt = problem.rounding(surface) + problem.looseness(scan)
        surface = surface.raised((above - below) * (trespass + attempt * doubt))
        scan = problem.scan(surface)
    return None


def _scaled(problem: Problem, surface: Surface, scan: Scan) -> tuple[Surface, Scan]:
    """With a relative error the model is multiplied, since a shift would swamp small targets."""
    rules = problem.rules
    above, below = rules.room
    growth = (above - below) * rules.sign * np.sign(problem.summary.low + problem.summary.high)[-1]
    for attempt in range(_MOST_MOVES):
        trespass = rules.trespass(scan.over, scan.under)
        share = (2**attempt * trespass + attempt * problem.looseness(scan)) / rules.gauge.unit
        if not 0 < share < 1:
            break
        surface = surface.times(1 / (1 - growth * (share + 2**attempt * EPS)), rules.limits)
        scan = problem.scan(surface)
    return surface, scan


class OutOfReach(Exception):
    """The error is not met. The floor may be ``exact``, only a ``proven`` bound, or neither."""

    def __init__(
        self,
        problem: Problem,
        floor: float,
        rows: Ints,
        *,
        exact: bool,
        proven: bool = True,
        place: Floats | None = None,
    ) -> None:
        self.problem = problem
        self.floor = floor
        self.rows = rows
        self.exact = exact
        self.proven = proven
        self.place = place
