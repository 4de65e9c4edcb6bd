"""From a goal and a method to a support: the one path that equations and regression share."""

import math
import sys
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from .._checks import Floats, Ints, number, option, whole
from .._run import Run
from .cover import search_cover
from .greedy import Selection
from .rounding import BOUND_MARGIN, LENIENCE
from .slack import Excerpt, Need, Slack, StoredSlack
from .swap import fewest_by_swaps, least_by_swaps

METHODS = ("greedy", "search", "exact")
_REACHED = sys.float_info.max  # Any finite error is within this radius.
# A tolerance is capped here, so that it stays finite when it is doubled.
_LARGEST_TOL = _REACHED / 4
# A search on a sample of the rows gets a few tries, each with a share of the effort, and each
# aiming a little under the tolerance that the last one suggests.
_SAMPLE_TRIES = 3
_SAMPLE_SHARE = 0.5
_SAMPLE_TIGHTENING = 0.998
# The share of the effort for the lower bound of a least-error goal, which is only a by-product.
_BOUND_SHARE = 0.1
# The greedy's bisection on the radius stops at this relative width, or near a float's precision.
_RADIUS_WIDTH = 1e-7
_MOST_BISECTIONS = 48
# The share of the effort for each radius that is searched, since a bisection tries about ten.
_RADIUS_SHARE = 0.15


@dataclass(slots=True)
class SupportGoal:
    """A norm, a bound on it or on the support's size or both, and how to look."""

    p: float
    tol: float | None
    limit: int | None
    method: str

    @classmethod
    def checked(
        cls, p: float, tol: float | None, limit: int | None, name: str, method: str
    ) -> "SupportGoal":
        """A goal from a user's arguments. ``name`` is what the user calls the limit."""
        return cls(
            number("p", p, positive=True, infinite=True),
            None if tol is None else min(number("tol", tol, infinite=True), _LARGEST_TOL),
            None if limit is None else whole(name, limit),
            option("method", method, METHODS),
        )


class Choice(NamedTuple):
    """Columns, whether they meet the goal, a least count, and whether nothing is better.

    A choice that fails holds the best columns there are, and ``optimal`` says if that is proven.
    """

    columns: Ints
    met: bool
    bound: int
    optimal: bool


def select(slack: Slack, goal: SupportGoal, run: Run) -> Choice:
    """Choose the support."""
    n = slack.shape[1]
    if goal.tol is None:
        return _least_error(slack, goal, n if goal.limit is None else goal.limit, run)
    fewest = _fewest(slack, goal.p, goal.tol, goal.method, run)
    if not fewest.met:
        return Choice(np.arange(n), False, 0, True)
    if goal.limit is None or len(fewest.columns) <= goal.limit:
        return Choice(fewest.columns, True, fewest.bound, len(fewest.columns) <= fewest.bound)
    closest = _least_error(slack, goal, goal.limit, run)
    if slack.error(closest.columns, goal.p) <= goal.tol * LENIENCE:
        return Choice(closest.columns, True, fewest.bound, len(closest.columns) <= fewest.bound)
    return closest._replace(met=False)


def _fewest(
    slack: Slack, p: float, tol: float, method: str, run: Run, enough: int = 0
) -> Selection:
    """The smallest support within ``tol`` that the method finds. It may stop at ``enough``."""
    greedy = slack.greedy(p, tol, slack.shape[1], run)
    if method == "greedy" or not greedy.met or len(greedy.columns) <= max(greedy.bound, enough):
        return greedy
    part = slack.excerpt(greedy.columns, _need(p, tol, method), run)
    start = Selection(np.searchsorted(part.columns, greedy.columns), True, greedy.bound)
    if part.share == 1:
        better = _improved(part.slack, p, tol, start, method, run, enough)
        bound = better.bound if part.complete else greedy.bound
        return Selection(part.columns[better.columns], True, bound)
    # A sample of the rows flatters a support, so the tolerance tightens until all rows agree.
    sample_tol = tol * part.share ** (1 / p)
    for _ in range(_SAMPLE_TRIES):
        better = _improved(
            part.slack, p, sample_tol, start, method, run.part(_SAMPLE_SHARE), enough
        )
        error = slack.error(part.columns[better.columns], p)
        if error <= tol * LENIENCE:
            return greedy._replace(columns=part.columns[better.columns])
        sample_tol = _SAMPLE_TIGHTENING * part.slack.error(better.columns, p) * tol / error
        if part.slack.error(start.columns, p) > sample_tol:
            break
    return greedy


def _need(p: float, error: float, method: str) -> Need:
    """What a search for supports within this error needs to see."""
    return Need(error * LENIENCE, p == math.inf or error == 0, method == "exact")


def _improved(
    slack: StoredSlack, p: float, tol: float, start: Selection, method: str, run: Run, enough: int
) -> Selection:
    """Local search from ``start`` and then, for the exact method, HiGHS."""
    cover = slack.covering(tol) if p == math.inf or tol == 0 else None
    if cover is None:
        best = fewest_by_swaps(slack, p, tol, start, run)
    else:
        best = search_cover(cover, start, run, enough)
    settled = len(best.columns) <= max(best.bound, enough) or 0 < enough < best.bound
    if method != "exact" or settled:
        return best
    from .exact import exact_cover, exact_fewest

    run.tell("proving with HiGHS", 0.0)
    if cover is None:
        return exact_fewest(slack, p, tol, best, run)
    return exact_cover(cover, best, run)


def _least_error(slack: Slack, goal: SupportGoal, size: int, run: Run) -> Choice:
    """The support of at most ``size`` columns with the least error that the method finds."""
    p = goal.p
    if p == math.inf:
        best, proven = _least_radius(slack, size, goal.method, run)
    else:
        greedy = slack.greedy(p, 0.0, size, run)
        best = greedy.columns
        proven = greedy.met or len(best) < size or size <= 1
        if not proven and goal.method != "greedy":
            best, proven = _least_norm(slack, p, best, size, goal.method, run)
    error = slack.error(best, p)
    if not math.isfinite(error):
        return Choice(best, True, 0, proven)
    if size >= slack.shape[1] and p != math.inf:
        return Choice(best, True, min(len(best), 1), proven)
    # The least count that could match this error, as closely as floats can tell at a large p.
    method = "greedy" if goal.method == "greedy" else "search"
    same = _fewest(slack, p, error * (1 + BOUND_MARGIN), method, run.part(_BOUND_SHARE))
    shorter = method != "greedy" and len(same.columns) < len(best)
    if shorter and slack.error(same.columns, p) <= error * LENIENCE:
        best = same.columns
    return Choice(best, True, min(len(best), same.bound), proven)


def _least_norm(
    slack: Slack, p: float, start: Ints, size: int, method: str, run: Run
) -> tuple[Ints, bool]:
    """Improve a support at finite p, and say whether the result is proven best."""
    part = slack.excerpt(start, _need(p, slack.error(start, p), method), run)
    stored = part.slack
    best = np.searchsorted(part.columns, start)
    floor = stored.error(np.arange(stored.shape[1]), p)
    if stored.error(best, p) == math.inf:  # Reach every row first.
        reach = _fewest(stored, math.inf, _REACHED, method, run, size)
        if not reach.met or len(reach.columns) > size:
            return start, part.complete and (not reach.met or reach.bound > size)
        rest = stored.after(reach.columns).greedy(p, 0.0, size - len(reach.columns), run)
        best = np.concatenate([reach.columns, rest.columns])
    best = least_by_swaps(stored, p, best, floor, run)
    proven = part.complete and stored.error(best, p) <= floor * LENIENCE
    if method == "exact" and not proven:
        from .exact import exact_least

        best, proven = exact_least(stored, p, best, size, run)
    return min(part.columns[best], start, key=lambda support: slack.error(support, p)), proven


def _least_radius(slack: Slack, size: int, method: str, run: Run) -> tuple[Ints, bool]:
    """Bisect on the largest error, first with cover greedy and then with the method asked for."""
    floor = slack.error(np.arange(slack.shape[1]), math.inf)
    best, error = _bisect_by_greedy(slack, size, floor, run)
    if error <= floor or method == "greedy":
        return best, error <= floor
    part = slack.excerpt(best, _need(math.inf, error, method), run)
    radii = _radii_between(part, floor, error)
    proven = part.complete
    while len(radii) and run.seconds_left() > 0:
        run.tell("narrowing the error", 1 / (1 + math.log2(len(radii))))
        radius = float(radii[len(radii) // 2])
        cover = _fewest(part.slack, math.inf, radius, method, run.part(_RADIUS_SHARE), size)
        if cover.met and len(cover.columns) <= size:
            radii = radii[radii < part.slack.error(cover.columns, math.inf)]
            best = min(best, part.columns[cover.columns], key=lambda c: slack.error(c, math.inf))
        else:
            radii = radii[radii > radius]
            # Only the last failure matters: it rules out every smaller radius too.
            proven = part.complete and (not cover.met or cover.bound > size)
    return best, proven and not len(radii)


def _bisect_by_greedy(slack: Slack, size: int, floor: float, run: Run) -> tuple[Ints, float]:
    """The tightest cover of ``size`` columns that the greedy finds, and its largest error."""
    best = slack.greedy(math.inf, _REACHED, size, run).columns
    high = slack.error(best, math.inf)
    low = floor
    radius = floor
    for _ in range(_MOST_BISECTIONS):
        if not high - low > _RADIUS_WIDTH * high:
            break
        cover = slack.greedy(math.inf, radius, size, run)
        if cover.met:
            best = cover.columns
            high = slack.error(best, math.inf)
        else:
            low = radius
        radius = (low + high) / 2
    return best, high


def _radii_between(part: Excerpt, low: float, high: float) -> Floats:
    """The values that a largest error can take, from ``low`` to just under ``high``, in order."""
    values = np.append(part.slack.values, part.slack.base)
    return np.unique(values[(values >= low) & (values < high)])
