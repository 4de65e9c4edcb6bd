"""Search at finite p: drop what is redundant, then swap columns, trying for one fewer."""

import numpy as np

from .._checks import Floats, Ints
from .._numerics import RngState, new_rng_state, parallel_map
from .._run import Run
from .bounds import median_bound
from .cover import search_cover
from .greedy import Selection
from .rounding import LENIENCE
from .slack import StoredSlack
from .swap_kernels import Assignment, assign, new_assignment, swap_search

# A fixed number of independent searches, so that the answer does not depend on the threads.
_SEARCHES = 2
# Work is counted in entries read: about a second at most, and less for a small matrix.
_MOST_WORK = 250_000_000
_WORK_AN_ENTRY = 600
# The work between two looks at the clock.
_SLICE = 80_000_000
# What the Python around a search costs: for each row to drop a column, for each entry to reprice.
_DROP_WORK = 3
_PRICING_WORK = 4
# From here on the largest errors decide the norm, and covers make good supports.
_LARGE_P = 8
# Covers are tried at the radii at which this many rows would use up the tolerance.
_ROWS_AT_PEAK = (1, 16)
# Each of those covers gets this share of the effort, which leaves some for the swaps.
_COVER_SHARE = 0.4
# Costs stop here: see `priced`.
_COST_CAP = 2.0
# Once the total cost is this far below 1, it is scaled up again to keep its digits.
_REPRICE_BELOW = 1e-4


def priced(slack: StoredSlack, p: float, scale: float) -> StoredSlack:
    """Costs (slack / scale) ** p, so that a norm of ``scale`` is a total cost of 1.

    One cost above 1 already rules a support out. Those grow only linearly and stop at a cap, which
    still guides a search and keeps sums accurate at any p.
    """

    def cost(values: Floats) -> Floats:
        with np.errstate(over="ignore", under="ignore"):
            ratio = np.minimum(values / scale, _COST_CAP)
            return np.where(ratio > 1, np.minimum(ratio, ratio**p), ratio**p)

    near = slack.only(slack.values < np.minimum(slack.base, _COST_CAP * scale)[slack.rows])
    base = cost(slack.base)
    base[slack.base >= _COST_CAP * scale] = _COST_CAP
    return StoredSlack(near.starts, near.rows, cost(near.values), base)


class _SwapSearches:
    """Swap searches that draw on one budget of work."""

    def __init__(self, slack: StoredSlack, run: Run) -> None:
        self.run = run
        self.rng_states = [new_rng_state(run.random(stream)) for stream in range(_SEARCHES)]
        self.budget = int(run.effort * min(_MOST_WORK, _WORK_AN_ENTRY * len(slack.rows)))
        self.work_left = self.budget

    def has_work(self) -> bool:
        return self.work_left > 0 and self.run.seconds_left() > 0

    def improve(self, costs: StoredSlack, support: Ints, goal: float) -> tuple[float, Ints]:
        """Run each search for one slice. Returns the least total cost and its support."""
        self.run.tell("swapping columns", 1 - self.work_left / self.budget)
        work = min(self.work_left, _SLICE)

        def search(rng_state: RngState) -> tuple[float, int, Ints]:
            best = support.copy()
            assignment = new_assignment(len(costs.base), len(best))
            total, spent = swap_search(
                costs.matrix, costs.base, best, assignment, rng_state, goal, work
            )
            return total, spent, best

        totals, spent, supports = zip(*parallel_map(search, self.rng_states, work), strict=True)
        self.work_left -= min(spent)
        winner = totals.index(min(totals))
        return totals[winner], supports[winner]


def fewest_by_swaps(
    slack: StoredSlack, p: float, tol: float, start: Selection, run: Run
) -> Selection:
    """A support no larger than ``start`` whose norm is within ``tol``."""
    best = start.columns
    bound = max(start.bound, 1)
    if len(best) <= bound:
        return start
    costs = priced(slack, p, tol)
    searches = _SwapSearches(slack, run)

    def meets(support: Ints) -> bool:
        return slack.error(support, p) <= tol * LENIENCE

    assignment = _assignment(costs, best)
    prices = (assignment.nearest + assignment.second) / 2
    bound = median_bound(costs, prices, bound, len(best), run)
    if p >= _LARGE_P and len(best) > bound:
        best, bound = _from_covers(slack, p, tol, best, bound, run)
    while len(best) > bound and searches.has_work():
        least_missed = np.argmin(_assignment(costs, best).losses[:-1])
        trial = np.delete(best, least_missed)
        searches.work_left -= _DROP_WORK * costs.shape[0]
        total = np.inf
        while not meets(trial) and total > 1 and searches.has_work():
            total, trial = searches.improve(costs, trial, 1.0)
        if not meets(trial):
            break
        best = np.unique(trial)
    return Selection(best, True, bound)


def _assignment(costs: StoredSlack, support: Ints) -> Assignment:
    assignment = new_assignment(len(costs.base), len(support))
    assign(costs.matrix, costs.base, support, assignment)
    return assignment


def _from_covers(
    slack: StoredSlack, p: float, tol: float, best: Ints, bound: int, run: Run
) -> tuple[Ints, int]:
    """A support and a bound no worse than those given, from covers that the greedy completes."""
    for rows_at_peak in _ROWS_AT_PEAK:
        problem = slack.covering(tol * rows_at_peak ** (-1 / p))
        cover = problem.greedy(np.inf, 0.0, slack.shape[1], run)
        if not cover.met or not len(cover.columns):
            break
        cover = search_cover(problem, cover, run.part(_COVER_SHARE))
        if rows_at_peak == 1:
            # A support within tol is a cover at that radius, so its bound holds here too.
            bound = max(bound, cover.bound)
        rest = slack.after(cover.columns).greedy(p, tol, len(best), run)
        if rest.met:
            best = min(best, np.concatenate([cover.columns, rest.columns]), key=len)
        if not len(rest.columns):
            break
    return best, bound


def least_by_swaps(slack: StoredSlack, p: float, start: Ints, floor: float, run: Run) -> Ints:
    """A support of the same size as ``start`` whose norm is no larger."""
    best = start
    error = slack.error(start, p)
    searches = _SwapSearches(slack, run)
    while error > floor * LENIENCE and searches.has_work():
        # Costs are scaled to the best norm so far, and again once they have fallen far below it.
        scale = error if error < np.inf else _largest_finite_norm(slack, p)
        goal = max(_REPRICE_BELOW, (floor / scale) ** p * LENIENCE)
        _, trial = searches.improve(priced(slack, p, scale), best, goal)
        searches.work_left -= _PRICING_WORK * len(slack.rows)
        trial_error = slack.error(trial, p)
        if trial_error < error:
            best = trial
            error = trial_error
    return np.unique(best)


def _largest_finite_norm(slack: StoredSlack, p: float) -> float:
    """The norm if every row had the largest slack."""
    return float(float(slack.values.max() or 1.0) * len(slack.base) ** (1 / p))
