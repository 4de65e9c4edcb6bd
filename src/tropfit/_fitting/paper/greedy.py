"""The paper's Algorithm 1 on planes, with lazy evaluation, and cover greedy for p = inf."""

import math
from collections.abc import Iterator
from itertools import islice, tee
from operator import attrgetter
from typing import NamedTuple

import numpy as np

from ..._checks import Floats, Ints
from ..._numerics import spans
from ..._rows import Blocks
from ..._run import Run
from ..._solvers import BOUND_MARGIN, SUM_ROUNDING, TIE, Selection, ratio_bound
from .screen import Screen
from .tile_kernels import NEGLIGIBLE
from .tiles import PaddedPlanes, TileBlock, merged_norms

# Candidates are tried in batches that grow, since an early winner rules out the rest. The first
# batch must repay a pass over the tiles: a number of planes, or of slacks if the rows are few.
_FIRST_PLANE_BATCH = 32
_FIRST_GAIN_BATCH = 16
_FIRST_GAIN_BATCH_SLACKS = 4_000_000
# A gathered row costs so many others, since few of its tiles are skipped.
_GATHERED_WORK = 10
# Fewer planes than this get exact gains sooner than rough ones and then exact ones.
_FEWEST_SCREENED = 32
# A tie is judged on the rows above a floor, which falls by steps, and to 0 past a share of the
# peak.
_FLOOR_STEP = 0.6
_LAST_FLOOR = 0.01


class _Pick(NamedTuple):
    """A chosen plane, the log of the sum of powers after it, and the share that it took off."""

    column: int
    log_total: float
    share: float


class PlaneGreedy:
    """Chooses among candidate planes, computing the slacks of at most ``batch`` at a time."""

    def __init__(
        self,
        tiles: Blocks[TileBlock],
        rows: int,
        planes: PaddedPlanes,
        allowance: Floats,
        batch: int,
    ) -> None:
        self._tiles = tiles
        self._rows = rows
        self._planes = planes
        self._allowance = allowance
        self._batch = batch
        self._paths: dict[float, Iterator[_Pick]] = {}

    def error(self, support: Ints, p: float) -> float:
        """The norm of the errors that these planes leave."""
        peak, total = _norm(self._adding(self._tiles, support), p)
        return float(peak if p == math.inf else peak * total ** (1 / p))

    def within_norm(self, p: float, tol: float, limit: int, run: Run) -> Selection:
        """Add planes until the p-norm meets ``tol``, or there are ``limit`` of them."""
        # The order of choice does not depend on the tolerance, so later calls replay it.
        if p not in self._paths:
            self._paths[p] = self._steps(p, run)
        self._paths[p], path = tee(self._paths[p])
        log_goal = _log_power(tol, p)
        steps: list[_Pick] = []
        met = False
        for step in islice(path, limit):
            steps.append(step)
            met = step.log_total <= log_goal + SUM_ROUNDING * max(1, p)
            if met:
                break
            run.tell("choosing planes", len(steps) / limit)
        chosen = np.array([step.column for step in steps])
        return Selection(chosen, met, _least_size(steps, log_goal) if met else 1)

    def within_radius(self, radius: float, limit: int, run: Run) -> Selection:
        """Add the plane that brings most rows within the radius, until none is left outside."""
        tiles = self._tiles
        gains = np.full(len(self._planes.lifts), np.inf)
        uncovered = self._rows
        bound = 1
        chosen: list[int] = []
        while uncovered and len(chosen) < limit:
            run.tell("choosing planes", 1 - uncovered / self._rows)
            tied, gain, _ = self._leaders(tiles, gains, math.inf, radius, uncovered, run)
            if not len(tied) or gain == 0:
                break
            best = int(tied[0])
            chosen.append(best)
            bound = max(bound, math.ceil(uncovered / gain))
            gains[best] = -np.inf
            tiles = self._adding(tiles, np.array([best]))
            uncovered = sum(tiles.map(TileBlock.count_above, radius))
        return Selection(np.array(chosen, np.int64), not uncovered, bound)

    def _steps(self, p: float, run: Run) -> Iterator[_Pick]:
        """Algorithm 1, for as long as any plane helps."""
        tiles = self._tiles
        gains = np.full(len(self._planes.lifts), np.inf)
        best = self._first_plane(p, run)
        screen = Screen(self._planes, self._batch, run)
        share = 1.0
        last_peak = 0.0
        while True:
            gains[best] = -np.inf
            tiles = self._adding(tiles, np.array([best]))
            peak, total = _norm(tiles, p)
            yield _Pick(best, _log_power(peak, p) + _log_power(total, 1), share)
            if not peak:
                return
            if screen.serves(p, last_peak):
                screen.discount(tiles, gains, last_peak)
            # With what they left out, stale gains are bounds in the new scale too.
            gains += NEGLIGIBLE * self._rows
            with np.errstate(over="ignore"):
                gains *= (max(last_peak, peak) / peak) ** p
            last_peak = peak
            tied, gain, margin = self._leaders(tiles, gains, p, peak, total, run)
            if not len(tied):
                return
            best = self._break_tie(tiles, tied, p, peak)
            if gain <= margin and not self._improves(tiles, best):
                return
            share = gains[best] / total

    def _first_plane(self, p: float, run: Run) -> int:
        """The best single plane. Jensen's inequality on the tiles' means rules most out."""
        n = len(self._planes.lifts)
        log_totals = np.full(n, -np.inf)  # Lower bounds, until a plane is tried.
        if p >= 1:
            raised = self._planes._replace(lifts=self._planes.lifts + self._allowance)
            bounds = merged_norms(self._tiles.map(TileBlock.least_norms_after, raised, p), p)
            log_totals = bounds.log_totals(p) - BOUND_MARGIN * p
        order = np.argsort(log_totals, kind="stable")
        tried = 0
        best = np.inf
        while tried < n and log_totals[order[tried]] <= best + TIE:
            run.tell("first plane", tried / n)
            batch = order[tried : tried + min(self._batch, max(_FIRST_PLANE_BATCH, tried))]
            log_totals[batch] = self._log_totals_after(self._tiles, batch, p)
            tried += len(batch)
            best = min(best, log_totals[batch].min())
        return self._break_tie(self._tiles, np.flatnonzero(log_totals <= best + TIE * p), p, 0.0)

    def _leaders(
        self, tiles: Blocks[TileBlock], gains: Floats, p: float, peak: float, total: float, run: Run
    ) -> tuple[Ints, float, float]:
        """The planes that tie for the greatest gain, that gain, and the margin of a tie.

        Only the stale gains that could win are computed again, in place.
        """
        stale = np.flatnonzero(gains >= 0)
        screen = Screen(self._planes, self._batch, run)
        can_screen = screen.serves(p, peak)
        rows = self._rows
        if not can_screen:  # At a large p, few rows count.
            tiles = tiles.derive(TileBlock.above, peak * NEGLIGIBLE ** (1 / p))
            rows = min(rows, _GATHERED_WORK * max(1, sum(tiles.map(attrgetter("rows")))))
        fresh = stale[:0]
        best = 0.0
        margin = 0.0
        while len(stale):
            size = _FIRST_GAIN_BATCH if can_screen else self._batch_size(len(fresh), rows, run)
            batch, stale = _greatest(gains, stale, min(size, self._batch))
            gains[batch] = sum(tiles.map(TileBlock.gains, self._planes.take(batch), p, peak))
            fresh = np.append(fresh, batch)
            best = max(best, gains[batch].max())
            if p != math.inf:  # Counts of rows are exact.
                margin = _tie_margin(best, total)
            stale = stale[gains[stale] >= best - margin]
            if can_screen and len(stale) > _FEWEST_SCREENED:
                can_screen = False
                assured = max(best, screen.refresh(tiles, gains, stale, peak))
                stale = stale[gains[stale] >= assured - _tie_margin(assured, total)]
        return np.sort(fresh[gains[fresh] >= best - margin]), best, margin

    def _batch_size(self, tried: int, rows: int, run: Run) -> int:
        """How many planes to try next. After a full batch, it is time to tell of progress."""
        size = max(_FIRST_GAIN_BATCH, _FIRST_GAIN_BATCH_SLACKS // rows, tried // 2)
        if size >= self._batch:
            run.tell("comparing planes", tried / len(self._planes.lifts))
        return size

    def _break_tie(self, tiles: Blocks[TileBlock], tied: Ints, p: float, peak: float) -> int:
        """Compare tied planes again on only the rows where they differ, then take the first.

        At a large p the worst of those rows decide, so the others join only as they are needed.
        """
        floor = peak * NEGLIGIBLE ** (1 / p)
        while len(tied) > 1:
            floor = floor if floor > _LAST_FLOOR * peak else 0.0
            worst = tiles.derive(TileBlock.above, floor) if floor else tiles
            log_totals = self._log_totals_after(worst, tied, p, self._planes.take(tied))
            left_out = _log_power(floor, p) + math.log(self._rows)
            least = log_totals.min()
            still_tied = tied[log_totals <= np.logaddexp(least, left_out) + TIE * max(p, 1)]
            if left_out > least + math.log(SUM_ROUNDING):
                floor *= _FLOOR_STEP
            elif len(still_tied) == len(tied):
                break
            tied = still_tied
        return int(tied[0])

    def _log_totals_after(
        self, tiles: Blocks[TileBlock], columns: Ints, p: float, rivals: PaddedPlanes | None = None
    ) -> Floats:
        """The logarithm of the sum of powers that each column would leave."""
        log_totals = np.empty(len(columns))
        for part in spans(len(columns), self._batch):
            norms = tiles.map(TileBlock.norms_after, self._planes.take(columns[part]), p, rivals)
            log_totals[part] = merged_norms(norms, p).log_totals(p)
        return log_totals

    def _improves(self, tiles: Blocks[TileBlock], column: int) -> bool:
        return any(tiles.map(TileBlock.improved_by, self._planes.take(np.array([column]))))

    def _adding(self, tiles: Blocks[TileBlock], columns: Ints) -> Blocks[TileBlock]:
        for part in spans(len(columns), self._batch):
            tiles = tiles.derive(TileBlock.adding, self._planes.take(columns[part]))
        return tiles


def _greatest(gains: Floats, columns: Ints, count: int) -> tuple[Ints, Ints]:
    """So many of the columns with the greatest gains, and the others."""
    if count < len(columns):
        columns = columns[np.argpartition(-gains[columns], count)]
    return columns[:count], columns[count:]


def _tie_margin(gain: float, total: float) -> float:
    return TIE * max(gain, 0.0) + SUM_ROUNDING * total


def _norm(tiles: Blocks[TileBlock], p: float) -> tuple[float, float]:
    """The largest error, and the sum of (error / that) ** p."""
    peaks, totals = merged_norms(tiles.map(TileBlock.norm, p), p)
    return peaks[0], totals[0]


def _least_size(steps: list[_Pick], log_goal: float) -> int:
    """A lower bound on the size of any support that meets the goal, as these steps did."""
    if len(steps) == 1:
        return 1
    log_totals = np.array([step.log_total for step in steps[:-1]])
    shares_taken = np.array([step.share for step in steps[1:]])
    shares_to_go = 1 - np.exp(log_goal - log_totals)
    # No plane gains more than the one that was chosen, which bounds how many any support needs.
    needed = ((shares_to_go - BOUND_MARGIN) / (shares_taken + BOUND_MARGIN)).max()
    last_excess = shares_to_go[-1] * math.exp(log_totals[-1] - log_totals[0])
    by_ratio = ratio_bound(len(steps) - 1, 1.0, last_excess)
    return max(1, math.ceil(min(needed, len(steps))), by_ratio)


def _log_power(value: float, p: float) -> float:
    return p * math.log(value) if value > 0 else -math.inf
