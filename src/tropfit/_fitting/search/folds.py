"""Cross-validation: the stage of a walk that predicts held-out rows best."""

from abc import abstractmethod
from collections.abc import Callable
from typing import Any, Generic, NamedTuple

import numpy as np

from ..._checks import Flags, Floats, Ints
from ..._numerics import parallel_map
from ..._run import Run
from ..problem import Outcome, Problem, Sample
from .fitter import Fitter
from .walk import T, Walk, exact_residual
from .working_set import WorkingSet

_FOLDS = 6
_FEWEST_ROWS = 4
_RANDOM_STREAM = 3
# The walks go this many times as far as the best count so far, and a few stages more.
_LOOKAHEAD_FACTOR = 1.3
_LOOKAHEAD_STAGES = 6
_MOST_STAGES = 64
# Fewer pieces win if they are within this many standard errors of the best.
_STANDARD_ERRORS = 0.3
# On clean data every piece helps. If the first folds put that beyond doubt, by so many standard
# errors and up to so many pieces, the others have nothing to add.
_FIRST_FOLDS = 2
_SURE_ERRORS = 3.0
_CLEAN_PIECES = 40
# A held-out row that is within this many times what a walk calls exact is exact too.
_EXACT_FACTOR = 100


class Fold(Generic[T]):
    """A walk on most of the rows, its stages so far, and the rows that it does not see."""

    def __init__(self, walk: Walk[T], held_out: Sample) -> None:
        self.walk = walk
        self.held_out = held_out
        self._seen: list[T] = []
        self._stages = walk.stages()

    def stage(self, place: int) -> T:
        """The stage at this place, or the last if the walk ends before it."""
        while len(self._seen) <= place:
            self._seen.append(next(self._stages, None) or self._seen[-1])
        return self._seen[place]


class Validation(NamedTuple):
    """The size to fit, each row's loss at that size when it was held out, and the folds."""

    size: int
    surely_needed: int  # Fewer pieces than this are worse beyond doubt.
    losses: Floats
    folds: list[Fold[Any]]


class WalkFit(Fitter):
    """A fitter whose stages are those of a walk on its ``rows``, and so can be cross-validated.

    ``ridge`` pulls the slopes together. It is 0 unless cross-validation has set it.
    """

    fold_effort: float  # The folds only rank piece counts, which takes a small share of the effort.

    def __init__(self, problem: Problem, size: int) -> None:
        super().__init__(problem)
        self.rows = WorkingSet(problem, size)
        self.ridge = 0.0

    @abstractmethod
    def fold_walk(self, sample: Sample, run: Run) -> Walk[Any]:
        """The walk for the rows that a fold keeps."""

    @abstractmethod
    def ridge_for(self, validation: Validation) -> float:
        """The ridge for the final walk."""

    def row_losses(self, rows: Sample, gaps: Floats) -> Floats:
        """The loss of each row before its weight, where a gap is the model less the row."""
        return gaps**2

    def cross_validated(self) -> Outcome | None:
        folds = self._folds(self.fold_walk)
        first = self._validated(folds[:_FIRST_FOLDS])
        return self.chosen_by(
            first if first.surely_needed > _CLEAN_PIECES else self._validated(folds)
        )

    def chosen_by(self, validation: Validation) -> Outcome | None:
        """The stage of that size or, if it cannot obey the rules, the first after it that can."""
        self.ridge = self.ridge_for(validation)
        for size, stage in enumerate(self.each_stage(), start=1):
            self.run.tell("adding pieces", size / validation.size)
            if size >= validation.size and stage.outcome is not None:
                break
        return stage.outcome

    def validation(self, new_walk: Callable[[Sample, Run], Walk[Any]]) -> Validation:
        """The fewest pieces with which such walks predict held-out rows about as well as any."""
        return self._validated(self._folds(new_walk))

    def _folds(self, new_walk: Callable[[Sample, Run], Walk[Any]]) -> list[Fold[Any]]:
        sample = self.rows.sample
        run = self.run.part(self.fold_effort)
        return [Fold(new_walk(sample[~out], run), sample[out]) for out in self._held_out()]

    def _validated(self, folds: list[Fold[Any]]) -> Validation:
        sample = self.rows.sample
        if not folds:
            return Validation(1, 1, np.zeros(1), folds)
        residuals = np.full(len(sample), _EXACT_FACTOR * exact_residual(sample))
        exact = float((sample.weights * self.row_losses(sample, residuals)).sum())
        losses: list[Floats] = []
        best = 0
        while len(losses) < (
            end := min(_MOST_STAGES, _LOOKAHEAD_FACTOR * best + _LOOKAHEAD_STAGES)
        ):
            self.run.tell("cross-validating", len(losses) / end)
            by_fold = parallel_map(
                lambda fold: self.held_out_losses(fold, fold.stage(len(losses))), folds
            )
            losses.append(np.concatenate(by_fold))
            best = int(np.argmin([max(exact, loss.sum()) for loss in losses]))
        stage = fewest_that_suffice(losses, best, exact, _STANDARD_ERRORS)
        sure = fewest_that_suffice(losses, best, exact, _SURE_ERRORS)
        return Validation(stage + 1, sure + 1, losses[stage], folds)

    def held_out_losses(self, fold: Fold[T], iterate: T) -> Floats:
        """The weighted loss of a model on each row that a fold holds out."""
        rows = fold.held_out
        return rows.weights * self.row_losses(rows, iterate.values_at(rows) - rows.y)

    def _held_out(self) -> list[Flags]:
        sample = self.rows.sample
        return held_out(
            np.flatnonzero((sample.weights > 0) & ~sample.pinned), len(sample), self.run
        )


def held_out(usable: Ints, rows: int, run: Run) -> list[Flags]:
    """The rows that each fold holds out, of those that are usable. Too few give no folds."""
    if len(usable) < _FEWEST_ROWS:
        return []
    count = min(_FOLDS, len(usable))
    fold_of_row = np.full(rows, -1)
    fold_of_row[run.random(_RANDOM_STREAM).permutation(usable)] = np.arange(len(usable)) % count
    return [fold_of_row == k for k in range(count)]


def fewest_that_suffice(losses: list[Floats], best: int, exact: float, errors: float) -> int:
    """The first stage whose rows' losses are within so many standard errors of the best stage's."""
    excesses = np.array(losses) - losses[best]
    doubts = errors * excesses.std(axis=1) * np.sqrt(excesses.shape[1])
    return int(np.argmax(excesses.sum(axis=1) <= exact + doubts))
