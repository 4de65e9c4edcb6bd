"""A walk of differences on a sample, whose stages are finished on every row."""

import math
from collections.abc import Iterator
from contextlib import suppress
from functools import partial
from itertools import islice

import numpy as np

from ..._checks import Floats
from ..._run import Run
from ..curves import FreeCurveFit, is_curve
from ..problem import Difference, Outcome, OutOfReach, Problem, Sample, points_between
from ..search import Stage, Trial, Validation, WalkFit
from .bounded_curve import within_slope_bounds
from .last_resort import interpolating
from .programs import polished, repaired
from .walk import BOTH_PARTS, DifferenceWalk, HuberDifferenceWalk, MinimaxDifferenceWalk

# A step solves for all coefficients at once, so both they and the pieces have a limit.
_MOST_PIECES = 100
_MOST_COEFFICIENTS = 2000
_POINTS_BETWEEN = 1500
_POINTS_STREAM = 17
_MOST_ROUNDS = 8
# Over the rows, this is the ridge that a prior of slopes about 2 in size implies.
_RIDGE = 0.1
# A convex or concave model wins if its held-out loss is within this many standard errors.
_STANDARD_ERRORS = 1.0


class DifferenceFit(WalkFit):
    """Least squares."""

    fold_effort = 0.04
    walk_class = DifferenceWalk
    sample_rows = 20_000

    def __init__(self, problem: Problem) -> None:
        super().__init__(problem, self.sample_rows)
        self.most_pieces = max(2, min(_MOST_PIECES, _MOST_COEFFICIENTS // (problem.inputs + 1)))

    def stages(self) -> Iterator[Stage]:
        self._walk = self.walk_class(self.rows.sample, self.run, self.ridge)
        for iterate in islice(self._walk.stages(), self.most_pieces):
            self._last = iterate.model
            yield self.finished(self.rows.fitted(self._trials(iterate.model)))

    def _trials(self, model: Difference) -> Iterator[Trial]:
        walk = self._walk
        for _ in self.rows.rounds(_MOST_ROUNDS):
            sample = walk.sample = self.rows.sample
            if not sample.is_free:
                model = walk.sharpened(model)
            if self.problem.rules.has_slope_bounds and sample.coefficients == 2:
                model = within_slope_bounds(sample, walk.norm(), model)
            elif not sample.is_free:
                model = repaired(sample, model)
            yield Trial(sample.frame.restored_parts(*model.parts), math.inf)

    def floor(self, enough: float = math.inf) -> float:
        floor = self._conflict().floor
        return floor if self.by_maximum or floor == math.inf else 0.0

    def within(self, error: float, most: int | None = None) -> Outcome | None:
        if self.floor() > error:
            raise self._conflict()
        return super().within(error, most)

    def _conflict(self) -> OutOfReach:
        """The floor that rows with equal inputs force, as the failure to get under it."""
        sample = self.rows.sample
        order = np.lexsort((sample.y, *sample.Z))
        firsts = np.flatnonzero(np.append(True, np.diff(sample.Z[:, order]).any(axis=0)))
        lowest = order[firsts]
        highest = order[np.append(firsts[1:], len(order)) - 1]
        spreads = (sample.y[highest] - sample.y[lowest] - 2 * sample.rounding).clip(0)
        with np.errstate(divide="ignore", invalid="ignore"):
            levels = np.where(spreads, spreads / (sample.above[lowest] + sample.below[highest]), 0)
        at = int(levels.argmax())
        floor = float(levels[at]) * sample.frame.scale
        blamed = sample.numbers[[lowest[at], highest[at]]]
        return OutOfReach(self.problem, floor, blamed, exact=self.rows.complete)

    def last_resort(self, error: float) -> Outcome | None:
        if is_curve(self.problem):
            with suppress(OutOfReach):
                return FreeCurveFit(self.problem).within(error).with_proof(None)
        return None if self.problem.rules.has_slope_bounds else interpolating(self.problem)

    def fold_walk(
        self, sample: Sample, run: Run, growing: tuple[int, ...] = BOTH_PARTS
    ) -> DifferenceWalk:
        return self.walk_class(sample, run, _RIDGE / len(self.rows.sample), growing, alone=True)

    def ridge_for(self, validation: Validation) -> float:
        return _RIDGE / len(self.rows.sample)

    def part_that_suffices(self, both: Validation) -> int | None:
        """A part that alone predicts held-out rows about as well as ``both``, if one does."""
        if not both.folds:
            return None
        walks = (partial(self.fold_walk, growing=(part,)) for part in BOTH_PARTS)
        losses = [self.validation(walk).losses for walk in walks]
        part = int(losses[1].sum() < losses[0].sum())
        excess = losses[part] - both.losses
        doubt = _STANDARD_ERRORS * excess.std() * np.sqrt(len(excess))
        return part if excess.sum() <= doubt else None


class HuberDifferenceFit(DifferenceFit):
    """Huber's loss."""

    walk_class = HuberDifferenceWalk
    losses_compare = False

    def row_losses(self, rows: Sample, gaps: Floats) -> Floats:
        return np.abs(gaps)


class MinimaxDifferenceFit(DifferenceFit):
    """The least maximum error. It needs few rows, since checks fetch those that matter."""

    by_maximum = True
    walk_class = MinimaxDifferenceWalk
    sample_rows = 2500

    def __init__(self, problem: Problem) -> None:
        super().__init__(problem)
        if (table := problem.interpolant) is not None:
            random = self.run.random(_POINTS_STREAM)
            for sign in (1.0, -1.0):
                self.rows.add(points_between(table, _POINTS_BETWEEN // 2, sign, random))

    def stages_on(self, problem: Problem) -> Iterator[Stage]:
        """The same stages, to be finished against the function that these rows were taken from."""
        for stage in self.stages():
            yield Stage(stage.estimate, partial(self._finished_on, problem, self._last))

    def _finished_on(self, problem: Problem, model: Difference) -> Outcome | None:
        self.rows.problem, self.rows.complete = problem, False
        outcome = self.rows.fitted(self._trials(model))
        self.rows.problem = self.problem
        return outcome

    def _trials(self, model: Difference) -> Iterator[Trial]:
        walk = self._walk
        assert isinstance(walk, MinimaxDifferenceWalk)
        for number in self.rows.rounds(_MOST_ROUNDS):
            sample = walk.sample = self.rows.sample
            model = walk.sharpened(model, skipped=min(number, 1))
            if sample.pinned.any() or self.problem.rules.gauge.unit:
                model = repaired(sample, model)
            model = polished(sample, model)
            if sample.pinned.any():
                model = repaired(sample, model)
            yield Trial(sample.frame.restored_parts(*model.parts))
