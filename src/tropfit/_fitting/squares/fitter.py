"""Least squares of a convex model: a walk on a sample, whose stages are finished on every row."""

import math
from collections.abc import Iterator
from copy import copy
from functools import cached_property, partial

import numpy as np

from ..._checks import Floats
from ..._rows import RowBlock
from ..._run import Run
from ..max_error import minimax_fit
from ..problem import Frame, Outcome, OutOfReach, Problem, Sample, Surface, measured
from ..search import Fitter, Stage, Trial, Validation, WalkFit, WorkingSet
from .descent import PlaneDescent, Softening, blank_survey, loss_on, new_loss, plain_loss
from .descent_kernels import newton_steps, survey
from .obeying import obeying
from .walk import SquaresWalk, ridge_only

_SAMPLE_ROWS = 20_000
# The first is used while the pieces are counted.
_RIDGES = (2.0, 0.2, 8.0)
# Up to so many rows for each coefficient of a plane, a descent has many poor local minima.
_SMALL_TABLE_ROWS = 40
_SEEDED_DESCENT = (60, 1e-7)
# No other start can beat an error of so many units of rounding.
_EXACT_ROUNDINGS = 64
# Steps on all rows stop after so many, or when one gains less than this share.
_REFINING_STEPS = 6
_LEAST_GAIN = 1e-4
# Rows on the wrong side join the sample for so many rounds, and then a shift ends it. A shift would
# miss any points to pass through, so with those it takes up to the second number.
_ROUNDS_BEFORE_SHIFT = 10
_MOST_ROUNDS = 50


class SquaresFit(WalkFit):
    """The least sum of squares.

    The walk lowers weighted squares, which turn linear past a threshold. A loss of that family
    overrides `softener` to set the threshold and the ridge, and `row_losses` and `loss` to judge
    rows and stages. If it also overrides `on_every_row`, it must refuse a side and points to hit,
    since those are finished by `obeying`.
    """

    fold_effort = 0.15
    softener = staticmethod(ridge_only)
    is_seeded = True  # Whether a small table also starts from the fits of least maximum error.

    def __init__(self, problem: Problem) -> None:
        super().__init__(problem, _SAMPLE_ROWS)
        rows = self.rows.rows
        if self.rows.complete and problem.rules.side == "both" and not rows.weights.all():
            self.rows.load(rows[rows.weights > 0])
        self.sample = self.rows.sample
        self._seeds: dict[int, Outcome | None] = {}
        if self.rows.complete and not self.sample.is_free:  # Obeying can put any stage first.
            self.estimate_factor = math.inf

    def stages(self) -> Iterator[Stage]:
        self._walk = walk = SquaresWalk(self.sample, self.run, self.softener, self.ridge)
        for iterate in walk.stages():
            mean = plain_loss(self.sample, walk.softening, iterate.planes) / len(self.rows.rows)
            finish = partial(self._finished, iterate.planes, walk.softening)
            yield Stage(self.rows.frame.scale * math.sqrt(mean), finish)

    def best(self, pieces: int) -> Outcome | None:
        best = super().best(pieces)
        if best is None:  # Only points to pass through can cause that.
            return _unproven(self._minimax.best(pieces))
        is_small = self.problem.summary.count <= _SMALL_TABLE_ROWS * (self.problem.inputs + 1)
        is_exact = best.rms_error <= _EXACT_ROUNDINGS * self.problem.rounding(best.surface)
        if not (self.is_seeded and is_small) or is_exact or self._walk.is_optimal:
            return best
        return self.best_of([best, *map(self._seeded, range(2, pieces + 1))])

    def cross_validated(self) -> Outcome | None:
        enough = len(self.problem.rules.through) + self.problem.inputs + 1
        return super().cross_validated() or _unproven(self._minimax.best(enough))

    def last_resort(self, error: float) -> Outcome | None:
        """The walk gives up long before one piece a row, which exact data may need."""
        try:
            if error < self._minimax.floor(error) < math.inf:
                return None
            return _unproven(self._minimax.within(error))
        except OutOfReach as failure:
            if failure.floor == math.inf:
                raise
            return None

    @cached_property
    def _minimax(self) -> Fitter:
        return minimax_fit(self.problem)

    def _seeded(self, pieces: int) -> Outcome | None:
        """The better of the fit of least maximum error and a descent from that."""
        if pieces not in self._seeds:
            seed = _unproven(self._minimax.best(pieces))
            self._seeds[pieces] = seed and self.best_of([self._descended(seed), seed])
        return self._seeds[pieces]

    def _descended(self, seed: Outcome) -> Outcome | None:
        planes = self.rows.frame.entered(seed.surface.planes)
        if self.sample.is_free:
            planes = PlaneDescent(loss_on(self.sample)).start(planes, *_SEEDED_DESCENT).planes
        return self._finished(planes, Softening())

    def fold_walk(self, sample: Sample, run: Run) -> SquaresWalk:
        return SquaresWalk(sample, run, self.softener, _RIDGES[0], alone=True)

    def ridge_for(self, validation: Validation) -> float:
        """The ridge with which the folds' models of the chosen size predict best."""
        totals = np.zeros(len(_RIDGES))
        for fold in validation.folds:
            walk = fold.walk
            assert isinstance(walk, SquaresWalk)
            for k, ridge in enumerate(_RIDGES):
                walk.ridge = ridge
                iterate = walk.softened(fold.stage(validation.size - 1), rounds=2)
                totals[k] += self.held_out_losses(fold, iterate).sum()
        return _RIDGES[int(totals.argmin())] if validation.folds else 0.0

    def _finished(self, planes: Floats, softening: Softening) -> Outcome | None:
        if self.sample.is_free:
            return measured(self.problem, self.on_every_row(planes, softening))
        rows = copy(self.rows)
        return rows.fitted(_obeying_trials(rows, softening, planes))

    def on_every_row(self, planes: Floats, softening: Softening) -> Surface:
        """A stage in the fitted space, after a few steps on any rows that the sample lacks."""
        if not self.rows.complete:
            planes = self._refined(planes, softening)
        return Surface(self.rows.frame.restored(planes))

    def _refined(self, planes: Floats, softening: Softening) -> Floats:
        frame = self.rows.frame
        sign = self.problem.rules.sign
        weight_unit = self.problem.summary.weight / len(self.sample)
        factors = np.array(self.sample.asymmetry.factors) / weight_unit
        plain = loss_on(self.sample)
        best = planes
        best_loss = math.inf
        for done in range(_REFINING_STEPS):
            self.run.tell("refining on every row", done / _REFINING_STEPS)
            parts = self.problem.blocks.map(
                _block_sums, planes, softening.threshold, frame, sign, factors
            )
            losses, sums = zip(*parts, strict=True)
            loss = sum(losses)
            if loss < best_loss:
                best = planes
            if not loss < best_loss * (1 - _LEAST_GAIN):
                break
            best_loss = loss
            step = np.empty_like(planes)
            newton_steps(plain, np.sum(sums, axis=0), planes, 0.0, step)
            planes = np.clip(planes + step, frame.low, frame.high)
        return best


def _unproven(outcome: Outcome | None) -> Outcome | None:
    """Without the bounds, which are about the maximum error."""
    return outcome and outcome.with_proof(None)


def _obeying_trials(rows: WorkingSet, softening: Softening, planes: Floats) -> Iterator[Trial]:
    for _ in rows.rounds(_MOST_ROUNDS if rows.sample.pinned.any() else _ROUNDS_BEFORE_SHIFT):
        mended = obeying(rows.sample, softening, planes)
        if mended is None:
            return
        planes = mended
        yield Trial(Surface(rows.frame.restored(planes)), math.inf)


def _block_sums(
    block: RowBlock, planes: Floats, huber: float, frame: Frame, sign: float, factors: Floats
) -> tuple[float, Floats]:
    """One block's part of the loss and of each plane's linear system."""
    Z, y = frame.applied(block.X, sign * block.y)
    over, under = np.outer(factors, block.weights)
    loss = new_loss(Z, y, over, under, frame)._replace(huber=huber)
    state = blank_survey(planes, len(y))
    return survey(loss, planes, state, False), state.sums
