"""Least squares on a sample: each stage adds a plane, and moves the least useful to better places.

Sides and points to pass through are only penalties here.
"""

from collections.abc import Callable
from functools import cached_property

import numpy as np

from ..._checks import Floats
from ..._run import Run
from ..curves import KnotSearch
from ..problem import Sample
from ..search import Budget, Lane, Walk, WalkTuning
from .descent import PlaneDescent, PlaneIterate, Softening, loss_on
from .split_kernels import best_split
from .splitting import EXTRA_CREASES

# Gives the softening for a sample, the distance of each row from the model, and a ridge.
Softener = Callable[[Sample, Floats, float], Softening]


class _SquaresTuning:
    """A descent is its most steps and its tolerance."""

    first_descent = (50, 1e-12)
    move_descent = (60, 1e-4)  # A move changes about one plane, so this is divided by the size.
    final_descent = (60, 1e-7)
    least_gain = 1e-7
    penalty = 30.0  # The weight of a broken rule, which is mild since planes must move far.
    # The softening and the residuals depend on each other, and settle in a few short rounds.
    softenings = 3
    softened_steps = 10
    # A split's breadth is how many cells it looks at. The first is broad, and later ones random.
    first_breadth = 6
    most_breadth = 4
    fresh_moves = 6  # Of so many first moves, every other one starts afresh from the last stage.
    shuffling = 3  # A plane's cost of removal is scaled by a random number to this power.
    least_move_work = 3e5
    crease_work = 3


_TUNING = _SquaresTuning()
_REMOVED = -1e50


def ridge_only(sample: Sample, gaps: Floats, ridge: float) -> Softening:
    """Plain squares, where the ridge counts in units of the variance."""
    return Softening(ridge=ridge * float(np.average(gaps**2, weights=sample.weights)))


class SquaresWalk(Walk[PlaneIterate]):
    """``is_optimal`` says whether the last stage is known to be the global optimum."""

    tuning = WalkTuning(stream=11, stage_work=2.4e7)

    def __init__(
        self,
        sample: Sample,
        run: Run,
        softener: Softener = ridge_only,
        ridge: float = 0.0,
        *,
        alone: bool = False,
    ) -> None:
        super().__init__(sample, run, alone=alone)
        self.ridge = ridge
        self.softening = Softening()
        self.is_optimal = False
        self._softener = softener
        self._is_plain = softener is ridge_only and not ridge
        self._loss = loss_on(sample, _TUNING.penalty)

    def _descent(self) -> PlaneDescent:
        return PlaneDescent(self.softening.applied(self._loss))

    def first(self) -> PlaneIterate:
        flat = np.zeros((1, self.sample.coefficients))
        return self._descent().start(flat, *_TUNING.first_descent)

    def settled(self, winner: PlaneIterate) -> PlaneIterate:
        iterate = self._descent().start(winner.planes, *_TUNING.final_descent)
        return iterate if self._is_plain else self.softened(iterate, _TUNING.softenings)

    def softened(self, iterate: PlaneIterate, rounds: int) -> PlaneIterate:
        """Set the softening from the residuals and descend, so many times."""
        for _ in range(rounds):
            gaps = np.abs(iterate.values - self.sample.y)
            self.softening = self._softener(self.sample, gaps, self.ridge)
            iterate = self._descent().start(iterate.planes, _TUNING.softened_steps)
        return iterate

    @cached_property
    def _knots(self) -> KnotSearch | None:
        suits = self._is_plain and KnotSearch.suits_planes(self.sample)
        return KnotSearch.of(self.sample, True, self.run) if suits else None

    def next_stage(self, last: PlaneIterate, size: int) -> PlaneIterate:
        if self._knots is None:
            return super().next_stage(last, size)
        if self.is_optimal and last.pieces < size - 1:  # If one more knot is no help, none are.
            return last
        trials = [last]
        if path := self._knots.one_more():
            trial = self._descent().start(path.lines, 0)
            if trial.objective < last.objective * (1 - _TUNING.least_gain):
                trials.append(trial)
        self.is_optimal = self._knots.is_exact
        if not self.is_optimal:
            trials.append(super().next_stage(last, size))
        return min(trials, key=lambda trial: trial.objective)

    def most_moves(self, size: int, work: float) -> float:
        return work / _TUNING.least_move_work

    def searched(self, last: PlaneIterate, size: int, budget: Budget, lane: Lane) -> PlaneIterate:
        descent = self._descent()
        steps, tolerance = _TUNING.move_descent
        best = last
        for move, _ in enumerate(budget.shares(lambda: descent.work)):
            breadth = _TUNING.first_breadth
            if move:
                breadth = int(lane.random.integers(1, _TUNING.most_breadth + 1))
            afresh = best.pieces < size or (move < _TUNING.fresh_moves and move % 2 == 0)
            start, free_place = _with_free_place(descent, last if afresh else best, size, lane)
            trial = _split(descent, start, breadth, free_place, lane)
            if trial is None:
                continue
            descent.descend(trial, steps, tolerance / size, best.objective)
            if trial.objective < best.objective * (1 - _TUNING.least_gain):
                in_use = np.bincount(trial.owners, minlength=trial.pieces) > 0
                best = trial if in_use.all() else descent.start(trial.planes[in_use], 0)
        return best


def _with_free_place(
    descent: PlaneDescent, iterate: PlaneIterate, size: int, lane: Lane
) -> tuple[PlaneIterate, int]:
    """A place for a new plane: the next one or, if all are taken, that of a cheap plane."""
    if iterate.pieces < size:
        return iterate, iterate.pieces
    costs = descent.removal_costs(iterate) * lane.random.random(size) ** _TUNING.shuffling
    place = int(costs.argmin())
    reduced = iterate.copy(size)
    reduced.planes[place, -1] = _REMOVED
    descent.descend(reduced, 1)
    return reduced, place


def _split(
    descent: PlaneDescent, iterate: PlaneIterate, breadth: int, free_place: int, lane: Lane
) -> PlaneIterate | None:
    """The iterate with one plane split in two, if any split helps."""
    loss = descent.loss
    count, n = iterate.planes.shape
    halves = np.empty((2, n))
    j = best_split(loss, iterate.state, breadth, breadth + EXTRA_CREASES, lane.rng_state, halves)
    descent.work += breadth * (len(loss.y) + _TUNING.crease_work * breadth * loss.Z.size / count)
    if j < 0:
        return None
    grown = iterate.copy(max(count, free_place + 1))
    halves += iterate.planes[j]
    grown.planes[j] = halves[0]
    grown.planes[free_place] = halves[1]
    return grown
