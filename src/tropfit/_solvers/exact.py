"""Proven optima, as mixed-integer programs on HiGHS.

Costs are scaled so that the tolerance is 1, which keeps them in range at any p. HiGHS accepts
slightly infeasible points and drops tiny costs, so it solves a relaxation: its bound is valid, and
each support that it returns is checked, and cut off if it fails.
"""

import math

import numpy as np
from scipy import sparse

from .._checks import Floats, Ints
from .._numerics import HighsResult, minimise
from .._run import Run
from .cover import reduce_cover
from .greedy import Selection
from .rounding import LENIENCE
from .slack import StoredSlack
from .swap import priced

# Totals are handed over in thousandths, well clear of the solver's absolute tolerances.
_UNIT = 1000.0
# HiGHS's bound may be this far above a whole number that it stands for.
_BOUND_ROUNDING = 1e-5
# The limits on the total cost and on one row's are eased, so that rounding cuts off no support.
_TOTAL_LIMIT = 1 + 1e-7
_ROW_LIMIT = 1 + 1e-9
# When the cost falls to this share, what is left may have been lost in the solver's tolerances.
_RESOLVE_BELOW = 0.1


def _whole_bound(bound: float) -> int:
    return math.ceil(bound - _BOUND_ROUNDING) if math.isfinite(bound) else 0


def _indicator(support: Ints, n: int) -> Floats:
    return np.isin(np.arange(n), support).astype(float)


def _chosen(x: Floats) -> Ints:
    """The binaries that are 1, to the solver's tolerance."""
    return np.flatnonzero(x > 0.5)


def exact_cover(cover: StoredSlack, start: Selection, run: Run) -> Selection:
    """The smallest cover, or the best known at the deadline."""
    reduced = reduce_cover(cover)
    core = reduced.core
    forced = len(reduced.forced)
    m, n = core.shape
    if m == 0:
        return Selection(reduced.forced, True, forced)
    kept = np.flatnonzero(np.isin(reduced.columns, start.columns))
    hint = np.concatenate([kept, core.after(kept).greedy(np.inf, 0.0, n, run).columns])
    matrix = sparse.csc_array((np.ones(len(core.rows)), core.rows, core.starts), shape=(m, n))
    outcome = minimise(
        np.ones(n),
        matrix,
        (np.ones(m), np.full(m, np.inf)),
        (np.zeros(n), np.ones(n)),
        integers=n,
        start=_indicator(hint, n),
        seconds=run.seconds_left(),
    )
    best = start.columns
    if outcome.x is not None:
        best = min(best, reduced.expand(_chosen(outcome.x)), key=len)
    return Selection(best, True, max(start.bound, forced + _whole_bound(outcome.bound)))


def _solve_median(
    slack: StoredSlack,
    p: float,
    scale: float,
    start: Ints,
    size: int | None,
    cuts: list[Ints],
    run: Run,
) -> HighsResult:
    """The p-median model: fewest columns within ``scale``, or least cost for ``size`` columns.

    The variables, in order: a column is chosen; a row takes an entry; a row keeps its base error.
    """
    costs = priced(slack.only(slack.values <= scale * LENIENCE), p, scale)
    m, n = costs.shape
    entries = len(costs.rows)
    column_count = np.concatenate([np.ones(n), np.zeros(entries + m)])
    total_cost = _UNIT * np.concatenate([np.zeros(n), costs.values, costs.base])
    if size is None:
        objective = column_count
        limited = total_cost
        limit = _UNIT * _TOTAL_LIMIT
    else:
        objective = total_cost
        limited = column_count
        limit = size
    # A cut asks for at least one column outside a support that failed.
    cut_rows = [np.append(_indicator(cut, n) - 1, np.zeros(entries + m)) for cut in cuts]
    limit_rows = sparse.csr_array(np.array([limited, *cut_rows]))
    matrix = sparse.vstack([_assignment_rows(costs), limit_rows])
    high = np.concatenate([np.ones(m), np.zeros(entries), [limit], -np.ones(len(cuts))])
    low = np.concatenate([np.ones(m), np.full(len(high) - m, -np.inf)])
    may_keep_base = costs.base <= _ROW_LIMIT
    return minimise(
        objective,
        matrix,
        (low, high),
        (np.zeros(len(objective)), np.append(np.ones(n + entries), may_keep_base)),
        integers=n,
        start=_indicator(start, n),
        seconds=run.seconds_left(),
    )


def _assignment_rows(costs: StoredSlack) -> sparse.sparray:
    """Each row takes one entry or its base (= 1), and an entry needs its column (<= 0)."""
    m, n = costs.shape
    entries = len(costs.rows)
    each = np.arange(entries)
    ones = np.ones(entries)
    columns = np.repeat(np.arange(n), np.diff(costs.starts))
    takes = sparse.csr_array((ones, (costs.rows, each)), shape=(m, entries))
    needs = sparse.csr_array((-ones, (each, columns)), shape=(entries, n))
    return sparse.block_array(
        [[None, takes, sparse.eye_array(m)], [needs, sparse.eye_array(entries), None]]
    )


def exact_fewest(slack: StoredSlack, p: float, tol: float, start: Selection, run: Run) -> Selection:
    """The smallest support within ``tol``, or the best known at the deadline."""
    best = start.columns
    bound = start.bound
    cuts: list[Ints] = []
    while bound < len(best):
        outcome = _solve_median(slack, p, tol, best, None, cuts, run)
        bound = max(bound, min(len(best), _whole_bound(outcome.bound)))
        if outcome.x is None:
            break
        support = _chosen(outcome.x[: slack.shape[1]])
        if slack.error(support, p) <= tol * LENIENCE:
            best = min(best, support, key=len)
            break
        if not outcome.finished:
            break
        cuts.append(support)
    return Selection(best, True, bound)


def exact_least(
    slack: StoredSlack, p: float, start: Ints, size: int, run: Run
) -> tuple[Ints, bool]:
    """The support of ``size`` columns with the least norm, and whether that was proven."""
    best = start
    error = slack.error(start, p)
    while 0 < error < math.inf:
        outcome = _solve_median(slack, p, error, best, size, [], run)
        if outcome.x is None:
            return best, False
        support = _chosen(outcome.x[: slack.shape[1]])
        new_error = slack.error(support, p)
        ratio = new_error / error
        if ratio < 1:
            best = support
            error = new_error
        if not outcome.finished or min(ratio, 1) ** p > _RESOLVE_BELOW:
            return best, outcome.finished
    return best, error == 0
