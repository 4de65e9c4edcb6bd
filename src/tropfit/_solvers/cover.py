"""Set cover, which is the whole problem at p = inf and at tol = 0."""

from dataclasses import dataclass
from operator import methodcaller

import numpy as np

from .._checks import Flags, Ints
from .._numerics import new_rng_state, parallel_map
from .._run import Run
from .bounds import cover_bound
from .cover_kernels import new_cover_state, search
from .greedy import Selection
from .reduction_kernels import Sets, mark_dominated, transpose
from .slack import StoredSlack

# A fixed number of independent searches, so that the answer does not depend on the threads.
_SEARCHES = 2
# Work is counted in entries read. A search gets a few seconds at most, and less if the matrix or
# the cover is small, since those stop improving sooner.
_MOST_WORK = 900_000_000
_WORK_A_CELL = 2_000
_WORK_A_COLUMN = 13_000_000
# Slices of work double between these, so easy problems end early and hard ones still report.
_FIRST_SLICE = 1_000_000
_LARGEST_SLICE = 40_000_000
# Each round of reductions reads the whole matrix, and late rounds remove little.
_REDUCTION_ROUNDS = 20


@dataclass
class Reduced:
    """A cover problem without forced columns, dominated columns or implied rows."""

    core: StoredSlack
    columns: Ints
    forced: Ints

    def expand(self, chosen: Ints) -> Ints:
        """A cover of the whole problem from a cover of the core."""
        return np.concatenate([self.forced, self.columns[chosen]])


def search_cover(cover: StoredSlack, start: Selection, run: Run, enough: int = 0) -> Selection:
    """A cover no larger than ``start``. Stops at ``enough`` columns, or once that is ruled out."""
    if len(start.columns) <= max(enough, start.bound):
        return start
    reduced = reduce_cover(cover)
    core = reduced.core
    forced = len(reduced.forced)
    m, n = core.shape
    if m == 0:
        return Selection(reduced.forced, True, forced)
    best = core.greedy(np.inf, 0.0, n, run).columns
    bound = max(start.bound - forced, cover_bound(core, len(best), run))
    target = max(bound, enough - forced)
    ruled_out = 0 < enough < bound + forced
    if len(best) > target and not ruled_out:
        best = _local_search(core, best, target, run)
    return Selection(min(reduced.expand(best), start.columns, key=len), True, bound + forced)


def shrink_cover(cover: StoredSlack, start: Ints, enough: int, run: Run) -> Ints:
    """The local search alone, for a problem that is too dense for reductions to repay."""
    return _local_search(cover, start, enough, run)


def reduce_cover(cover: StoredSlack) -> Reduced:
    """Apply the classic reductions until they stop paying. Every row must be coverable."""
    columns = np.arange(cover.shape[1])
    forced = []
    cover = _without(cover, cover.base == 0, np.zeros(len(columns), bool))
    for _ in range(_REDUCTION_ROUNDS):
        rows_of = Sets(cover.starts, cover.rows)
        columns_of = transpose(rows_of, cover.shape[0])
        needed = _only_columns(columns_of)
        forced.append(columns[needed])
        dropped_rows = cover.errors(needed) == 0
        dropped_columns = np.diff(cover.starts) == 0
        dropped_columns[needed] = True
        mark_dominated(rows_of, columns_of, False, dropped_columns)
        if not dropped_columns.any():
            mark_dominated(columns_of, rows_of, True, dropped_rows)
            if not dropped_rows.any():
                break
        cover = _without(cover, dropped_rows, dropped_columns)
        columns = columns[~dropped_columns]
    return Reduced(cover, columns, np.concatenate(forced))


def _only_columns(columns_of: Sets) -> Ints:
    """The columns that are alone in covering some row."""
    has_one_column = np.diff(columns_of.starts) == 1
    return np.unique(columns_of.members[columns_of.starts[:-1][has_one_column]]).astype(np.int64)


def _without(cover: StoredSlack, rows: Flags, columns: Flags) -> StoredSlack:
    """The problem without the marked rows and columns, renumbered."""
    rest = cover.only(~rows[cover.rows] & np.repeat(~columns, np.diff(cover.starts)))
    renumbered = (np.cumsum(~rows) - 1).astype(np.int32)[rest.rows]
    starts = rest.starts[np.append(~columns, True)]
    return StoredSlack(starts, renumbered, rest.values, cover.base[~rows])


class _WeightedSearch:
    """One independent search, with its own weights and random state."""

    def __init__(
        self, rows_of: Sets, columns_of: Sets, start: Ints, random: np.random.Generator
    ) -> None:
        self.rows_of = rows_of
        self.columns_of = columns_of
        self.state = new_cover_state(rows_of, len(columns_of.starts) - 1, start)
        self.rng_state = new_rng_state(random)

    def advance(self, enough: int, work: int) -> Ints:
        """Search on, and return the smallest cover so far."""
        search(self.rows_of, self.columns_of, self.state, self.rng_state, enough, work)
        return self.state.best[: self.state.tally["best_size"]].copy()


def _local_search(core: StoredSlack, best: Ints, target: int, run: Run) -> Ints:
    """Search from a cover until one has ``target`` columns, or the work or the time is spent."""
    m, n = core.shape
    rows_of = Sets(core.starts, core.rows)
    columns_of = transpose(rows_of, m)
    searches = [_WeightedSearch(rows_of, columns_of, best, run.random(k)) for k in range(_SEARCHES)]
    budget = int(run.effort * min(_MOST_WORK, _WORK_A_CELL * m * n, _WORK_A_COLUMN * len(best)))
    spent = 0
    work = min(budget, _FIRST_SLICE)
    while spent < budget and len(best) > target and run.seconds_left() > 0:
        run.tell("searching covers", spent / budget)
        covers = parallel_map(methodcaller("advance", target, work), searches, work)
        best = min(covers, key=len)
        spent += work
        work = min(2 * work, _LARGEST_SLICE, budget - spent)
    return best
