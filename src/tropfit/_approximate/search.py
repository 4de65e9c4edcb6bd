"""The least gap for a count of planes, and the fewest planes for a gap, by basin hopping."""

import math

import numpy as np

from .._run import Run
from .cells import Cells
from .moves import Mover
from .oracle import Oracle
from .stand_in import StandIn

# Beyond these counts, for 1 to 5 inputs, the cells have too many vertices to list in seconds.
MOST_PIECES = (20_000, 20_000, 6_000, 2_500, 800)
# Growth pauses at the limit over this, to see cheaply whether the goal is within reach.
FIRST_TRY_DIVISOR = 4

# The budget at an effort of 1, in the units of `Mover.work`: a few seconds.
_WORK = 2.5e9
# In the search for the fewest planes: budgets in all, counts tried in one, and the last descent.
_NARROWING_BUDGETS = 3
_COUNTS_A_BUDGET = 3
_POLISH_SHARE = 1 / 8

# The first cut is near the middle of the box, but not on it, where a kink is likeliest.
_FIRST_CENTRE_REACH = 0.3
# Small problems have few local minima, so their hops end before their budget does.
_HOPS_A_PLANE_AND_SQUARED_INPUT = 4
# A hop must leave the basin and keep most of the layout. It replaces one plane in this many, or
# shakes the centres by this share of their cells' extents.
_PLANES_A_REPLACEMENT = 8
_SHAKE = 0.5
# Rounds of equalising: one for two planes, and a random few more so that hops end differently.
_EXTRA_ROUNDS = (1, 8)
_MOST_ROUNDS = 60
# Descent is costly, and seldom saves a trial whose gap is more than this times the best.
_PROMISING_RATIO = 1.6
# Later hops gain less: a goal is given up if the gap is over it by this share over the hops made.
_HOPED_GAIN = 0.6
# A fine descent gains little, so it is tried only this near the goal.
_NEAR_GOAL_RATIO = 1.02
# The precision of a descent: to compare hops, to settle a count, and once the goal is met.
_HOP_PRECISION = 3e-3
_FINE_PRECISION = 1e-7
_POLISH_PRECISION = 1e-4

# A stand-in is used if it is within this share of the gap, and its result is met to this share.
_MISFIT_SHARE = 0.03
_REHEARSAL_PRECISION = 2e-5
# If the function does this much worse, as at a kink, the search starts again without a stand-in.
_FAITHFUL_RATIO = 1.01

# Growth alone leaves planes to spare, so the first count tried is this share of its result.
_FIRST_COUNT_SHARE = 0.7
# The last layout is a good start if the count changes by under one plane in this many.
_PLANES_A_WARM_CHANGE = 10
# The search is not exact, so the count is settled to one plane in this many.
_PLANES_A_SPARE = 100
# This far from the goal the law for smooth functions is a poor guide, and bisection takes over.
_FAR_FROM_GOAL_RATIO = 4


class BasinHopping:
    """Restarts and hops between local minima, within a budget of work."""

    def __init__(self, oracle: Oracle, run: Run) -> None:
        self._mover = Mover(oracle, run)
        self._rng = self._mover.rng
        self._d = oracle.d
        self._budget = _WORK * run.effort
        self._resolution = oracle.resolution
        self._may_rehearse = StandIn.exists_for(oracle) and not isinstance(oracle, StandIn)

    def least_gap(self, count: int) -> Cells:
        """The smallest gap found with at most ``count`` planes, and with fewer if that is exact."""
        exact = self._resolution
        rough = self._mover.grow(self._one_plane(), count, exact) if self._may_rehearse else None
        if rough is not None and (rehearsal := self._rehearsal(rough.gap)) is not None:
            layout = rehearsal.least_gap(count)
            cells = self._performed(layout, exact)
            if cells.gap <= _FAITHFUL_RATIO * layout.gap:
                return cells
        best = self._hop(self._one_plane(), count, exact, self._budget, patient=True)
        return self._narrow_count(best, exact) if best.gap <= exact else best

    def fewest_planes(self, goal: float) -> Cells:
        """The fewest planes found within this gap. If the result misses it, none were found."""
        most = MOST_PIECES[self._d - 1]
        rehearsal = self._rehearsal(goal)
        if rehearsal is not None and (layout := rehearsal.fewest_planes(goal)).gap <= goal:
            cells = self._performed(layout, goal)
            if cells.gap <= goal:
                return cells
        cells = self._mover.grow(self._one_plane(), most // FIRST_TRY_DIVISOR, goal)
        # The estimate is rough, so twice the limit still gets a try.
        if cells.gap > goal and self._estimated_count(cells, goal) < 2 * most:
            cells = self._mover.grow(cells, most, goal)
        return cells if cells.gap > goal else self._narrow_count(cells, goal)

    def _rehearsal(self, gap: float) -> "BasinHopping | None":
        """The same search on a stand-in, if one is close enough to tell gaps of this size apart."""
        if not self._may_rehearse or gap <= self._resolution:
            return None
        stand_in = StandIn(self._mover.oracle)
        return (
            BasinHopping(stand_in, self._mover.run)
            if stand_in.misfit < _MISFIT_SHARE * gap
            else None
        )

    def _performed(self, layout: Cells, goal: float) -> Cells:
        """Cuts of the function itself in a rehearsed layout, mended if they do less well."""
        cells = self._mover.cells(layout.centres)
        aim = max(goal, layout.gap * (1 + _REHEARSAL_PRECISION))
        cells = self._mover.grow(cells, len(layout), aim)
        return self._mover.descend(cells, aim, _POLISH_PRECISION, self._budget / 2)

    def _narrow_count(self, best: Cells, goal: float) -> Cells:
        """Narrow the count between one that failed and the best that meets the goal."""
        mover = self._mover
        work_limit = mover.work + _NARROWING_BUDGETS * self._budget
        last = best
        failed_count = 0
        count = max(1, int(_FIRST_COUNT_SHARE * len(best)))
        while not self._is_settled(failed_count, len(best)) and mover.work < work_limit:
            is_similar = abs(len(last) - count) <= 1 + count // _PLANES_A_WARM_CHANGE
            start = last if is_similar else self._one_plane()
            last = self._hop(start, count, goal, self._budget / _COUNTS_A_BUDGET, patient=False)
            if last.gap <= goal:
                best = last
            else:
                failed_count = count
            if last.gap > _FAR_FROM_GOAL_RATIO * goal:
                guess = (failed_count + len(best)) // 2
            else:
                guess = self._estimated_count(last, goal)
            count = min(max(guess, failed_count + 1), len(best) - 1)
        return mover.descend(
            best, self._resolution, _POLISH_PRECISION, _POLISH_SHARE * self._budget
        )

    def _is_settled(self, failed_count: int, best_count: int) -> bool:
        spare = best_count // _PLANES_A_SPARE
        return best_count - failed_count <= 1 + spare

    def _estimated_count(self, cells: Cells, goal: float) -> int:
        """The count for this gap, were the function smooth: gaps fall as count ** (-2 / d)."""
        count = len(cells) * math.pow(cells.gap / goal, self._d / 2)
        return math.ceil(count - 1e-9)  # Rounding alone must not add a plane.

    def _hop(self, start: Cells, count: int, goal: float, work: float, patient: bool) -> Cells:
        """The best local minimum found from here. Impatient, it gives up on a distant goal."""
        mover = self._mover
        work_limit = mover.work + work
        descent_work = work / 2
        most_hops = _HOPS_A_PLANE_AND_SQUARED_INPUT * count * self._d**2
        best = self._local_minimum(start, count, goal, descent_work, rival=math.inf)
        for hops in range(1, most_hops + 1):
            if not patient and best.gap > goal * (1 + _HOPED_GAIN / hops):
                return best
            if best.gap <= goal or mover.work >= work_limit or hops == most_hops:
                break
            if hops % 2:
                start = self._resized(best, count, replaced=1 + count // _PLANES_A_REPLACEMENT)
            else:
                start = self._shaken(best)
            trial = self._local_minimum(start, count, goal, descent_work, rival=best.gap)
            if trial.gap < best.gap:
                best = trial
        if patient or best.gap < _NEAR_GOAL_RATIO * goal:
            return mover.descend(best, goal, _FINE_PRECISION, descent_work)
        return best

    def _local_minimum(
        self, start: Cells, count: int, goal: float, work: float, rival: float
    ) -> Cells:
        """Bring the planes to ``count``, equalise their gaps, and descend if that is promising."""
        cells = self._resized(start, count)
        if cells.gap > goal:
            rounds = count // 2 + int(self._rng.integers(*_EXTRA_ROUNDS))
            cells = self._mover.equalise(cells, min(_MOST_ROUNDS, rounds))
        if cells.gap < _PROMISING_RATIO * rival:
            cells = self._mover.descend(cells, goal, _HOP_PRECISION, work, rival)
        return cells

    def _one_plane(self) -> Cells:
        centre = self._rng.uniform(-_FIRST_CENTRE_REACH, _FIRST_CENTRE_REACH, (1, self._d))
        return self._mover.cells(centre)

    def _shaken(self, cells: Cells) -> Cells:
        shifts = self._rng.normal(0, _SHAKE, cells.centres.shape) * cells.extents()
        return self._mover.cells(cells.centres + shifts)

    def _resized(self, cells: Cells, count: int, replaced: int = 0) -> Cells:
        """Drop any surplus and ``replaced`` more, likelier those of small gaps, then regrow."""
        keep = max(1, min(count, len(cells)) - replaced)
        if keep < len(cells):
            rows, owners = cells.incidences()
            mean_gaps = np.bincount(owners, cells.gaps[rows]) / np.bincount(owners)
            priorities = mean_gaps * self._rng.random(len(cells))
            kept = np.sort(np.argsort(-priorities, kind="stable")[:keep])
            cells = self._mover.cells(cells.centres[kept], cells.planes[kept])
        return self._mover.grow(cells, count, self._resolution)
