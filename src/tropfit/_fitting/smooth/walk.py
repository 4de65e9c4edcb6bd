"""A soft maximum on a sample, one more term at a time."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ..._checks import Floats
from ..._run import Run
from ..problem import Sample
from ..search import Budget, Lane, Walk, WalkTuning
from .descent import SmoothDescent, SmoothIterate, Terms


class _SmoothTuning:
    """A descent is its work and its tolerance."""

    moves_per_term = 4
    move_descent = (4e7, 1e-4)
    final_descent = (2e8, 1e-5)
    least_gain = 1e-6
    # For a maximum error, moves are compared at the first power, and a winner goes on to the last.
    powers = (8.0, 16.0, 32.0, 64.0, 128.0, 256.0, 512.0, 2048.0)
    first_sharpness = (3.0, 20.0)  # Planes start with each of these.
    # The scale of a row on the wrong side: during the search, and its factors in turn for a winner.
    side_scale = 6.0
    stiffenings = (5.0, 25.0, 125.0)
    # A split tilts its halves apart by up to this, or by so many powers of ten less.
    largest_tilt = 3.0
    tilt_decades = 1.5
    shuffling = 2  # A term's share, or a row's gap, is scaled by a random number to this power.


_TUNING = _SmoothTuning()


def rounded_off(planes: Floats) -> list[Terms]:
    """Starts for a walk: planes in the sample's units, with their kinks rounded off."""
    lift = np.eye(planes.shape[1])[-1] * math.log(len(planes)) / 2
    return [Terms(planes - lift / value, np.log([value])) for value in _TUNING.first_sharpness]


class SmoothWalk(Walk[SmoothIterate]):
    """Terms share one sharpness unless ``implicit``. The next stage also tries any ``starts``."""

    tuning = WalkTuning(stream=23, stage_work=1.5e8)

    def __init__(
        self, sample: Sample, run: Run, by_maximum: bool, implicit: bool, ridge: float = 0.0
    ) -> None:
        super().__init__(sample, run)
        self.starts: list[Terms] = []
        self._by_maximum = by_maximum
        self._implicit = implicit
        self._ridge = ridge
        self._level = 0.0

    def descent(self, stiffening: float = 1.0) -> SmoothDescent:
        """The norm on the sample as it is now."""
        sample = self.sample
        if self._by_maximum:
            middles, scales = sample.band_middles(self._level)
            return SmoothDescent(sample, middles, scales, scales, _TUNING.powers[0])
        over, under = sample.square_scales(stiffening * _TUNING.side_scale)
        return SmoothDescent(sample, sample.y, over, under, ridge=self._ridge)

    def first(self) -> SmoothIterate:
        flat = Terms(np.zeros((1, self.sample.coefficients)), np.zeros(1))
        self.starts = self.starts or [flat]
        return self.next_stage(self.descent().survey(flat), 1)

    def settled(self, winner: SmoothIterate) -> SmoothIterate:
        self.starts = []
        return self.descent().descend(winner.terms, *_TUNING.final_descent)

    def sharpened(self, terms: Terms) -> Terms:
        """Terms carried on to nearly the maximum error, or to a stiff penalty for a side."""
        if self._by_maximum:
            for power in _TUNING.powers:
                descent = replace(self.descent(), power=power)
                iterate = descent.descend(terms, *_TUNING.move_descent)
                terms = iterate.terms
                self._level = float(np.abs((iterate.values - descent.y) * descent.over).max())
        elif not self.sample.is_free:
            for stiffening in _TUNING.stiffenings:
                terms = self.descent(stiffening).descend(terms, *_TUNING.final_descent).terms
        return terms

    def most_moves(self, size: int, work: float) -> float:
        return self.run.effort * _TUNING.moves_per_term * size

    def searched(self, last: SmoothIterate, size: int, budget: Budget, lane: Lane) -> SmoothIterate:
        descent = self.descent()
        random = lane.random
        last = best = descent.survey(last.terms)

        def trials() -> Iterator[Terms]:
            yield from self.starts[lane.number :: self.lane_count]
            for _ in budget.shares(lambda: descent.work) if size > 1 else ():
                base = last if best.pieces < size or random.random() < 0.5 else best
                yield _grown(descent, _reduced(descent, base, size - 1, random), random)

        for planes, logs in trials():
            terms = Terms(planes, np.resize(logs, len(planes) if self._implicit else 1))
            trial = descent.descend(terms, *_TUNING.move_descent, best.objective)
            if trial.objective < best.objective - _TUNING.least_gain:
                best = trial
        return best


def _reduced(
    descent: SmoothDescent, iterate: SmoothIterate, size: int, random: np.random.Generator
) -> SmoothIterate:
    """At most ``size`` terms, if need be without one that matters little."""
    planes, logs = iterate.terms
    if len(planes) <= size:
        return iterate
    costs = iterate.shares.sum(axis=1) * random.random(len(planes)) ** _TUNING.shuffling
    place = int(costs.argmin())
    logs = np.delete(logs, place) if len(logs) > 1 else logs
    return descent.survey(Terms(np.delete(planes, place, axis=0), logs))


def _grown(descent: SmoothDescent, iterate: SmoothIterate, random: np.random.Generator) -> Terms:
    """One more term, tilted towards a row that lies above the model."""
    Z = descent.sample.Z
    planes = iterate.terms.planes.copy()
    logs = np.resize(iterate.terms.logs, len(planes))
    gaps = (descent.y - iterate.values) * descent.under
    row = int(((gaps - gaps.mean()) * random.random(len(gaps)) ** _TUNING.shuffling).argmax())
    parent = int(iterate.shares[:, row].argmax())
    centre = np.average(Z, axis=1, weights=iterate.shares[parent])
    tilt = Z[:, row] - centre
    size = _TUNING.largest_tilt * 10 ** (-_TUNING.tilt_decades * random.random())
    tilt *= size / (np.abs(tilt).max() or 1.0)
    tilt[-1] = -(tilt * (centre + random.random() * (Z[:, row] - centre))).sum()
    # Two equal terms make the same model as one, if each is lowered to half of it.
    planes[parent, -1] -= math.log(2) / math.exp(logs[parent])
    planes = np.vstack([planes, planes[parent] + tilt])
    return Terms(planes, np.append(logs, logs[parent]))
