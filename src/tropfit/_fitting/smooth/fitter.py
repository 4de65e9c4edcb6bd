"""Smooth walks on a sample, whose stages are finished on every row."""

import math
from collections.abc import Iterator
from copy import copy
from itertools import count, islice

import numpy as np

from ..._run import Run
from ..problem import Outcome, Sample, Soft, measured
from ..search import Fitter, Stage, Trial, Validation, WalkFit, WorkingSet
from .descent import Terms
from .walk import SmoothWalk, rounded_off

_SEARCH_ROWS = 2000
_FINISHING_ROWS = 50_000
_FINISHING_DESCENT = (5e7, 1e-5)
_MOST_ROUNDS = 6
# A step solves for all coefficients at once, so a walk ends at so many, or at so many terms.
_MOST_COEFFICIENTS = 600
_MOST_TERMS = 24
# Planes stand as they are with this sharpness in a sample's units, which moves them by rounding.
_AS_PLANES = 1e15
# Over the rows, this is the ridge that a prior of slopes about 3 in size implies.
_RIDGE = 0.05


class SmoothFit(WalkFit):
    """A walk with one sharpness and, if ``implicit``, a second that starts from it.

    ``planes`` fits a maximum of planes by the same loss. Its models are starts, and rivals.
    """

    fold_effort = 0.05
    most_pieces = _MOST_TERMS

    def __init__(self, planes: Fitter, implicit: bool) -> None:
        super().__init__(planes.problem, _SEARCH_ROWS)
        self.by_maximum = planes.by_maximum
        self._planes = planes
        self._kinds = (False, True) if implicit else (False,)

    def floor(self, enough: float = math.inf) -> float:
        return self._planes.floor(enough)

    def stages(self) -> Iterator[Stage]:
        sample = self.rows.sample
        most = min(_MOST_TERMS, _MOST_COEFFICIENTS // sample.coefficients)
        walks = [SmoothWalk(sample, self.run, self.by_maximum, k, self.ridge) for k in self._kinds]
        streams = [islice(walk.stages(), most) for walk in walks]
        best = None
        for size in count(1):
            # Cross-validation has judged the walk alone, which its ridge makes unlike the planes.
            rival = None if self.ridge else self._planes.best(size)
            outcomes = [self._as_terms(rival)]
            starts = rounded_off(sample.frame.entered(rival.surface.planes)) if rival else []
            for walk, stream in zip(walks, streams, strict=True):
                walk.starts = starts
                if (iterate := next(stream, None)) is not None:
                    starts = [iterate.terms]
                    outcomes.insert(0, self._finished(walk, iterate.terms))
            best = self.best_of([best, *outcomes])
            yield self.finished(best)
            if len(outcomes) == 1:  # The walks have ended, so only the planes can go on.
                return

    def best(self, pieces: int) -> Outcome | None:
        return self.best_of([super().best(pieces), self._as_terms(self._planes.best(pieces))])

    def within(self, error: float, most: int | None = None) -> Outcome | None:
        if not self.by_maximum:
            return super().within(error, most)
        planes = self._planes.within(error)
        assert planes is not None
        best = super().within(error, min(planes.pieces, most or planes.pieces))
        best = best if self.meets(best, error) else self._as_terms(planes)
        return best and best.with_proof(planes.floor)

    def last_resort(self, error: float) -> Outcome | None:
        return self._as_terms(self._planes.meeting(error))

    def fold_walk(self, sample: Sample, run: Run) -> SmoothWalk:
        return SmoothWalk(sample, run, False, self._kinds[-1], _RIDGE / len(self.rows.sample))

    def ridge_for(self, validation: Validation) -> float:
        return _RIDGE / len(self.rows.sample)

    def _as_terms(self, outcome: Outcome | None) -> Outcome | None:
        """A maximum of planes as a soft maximum."""
        if outcome is None:
            return None
        scale = self.rows.frame.scale
        if self.problem.rules.gauge.unit:
            scale = min(scale, self.problem.summary.least)
        sharpness = np.full(outcome.pieces, _AS_PLANES / scale)
        return measured(self.problem, Soft(outcome.surface.planes, sharpness))

    def _finished(self, walk: SmoothWalk, terms: Terms) -> Outcome | None:
        if self.by_maximum:
            rows = copy(self.rows)
            return rows.fitted(self._trials(rows, walk, terms))
        if not self.rows.complete:
            sample = WorkingSet(self.problem, _FINISHING_ROWS, self.rows.frame).sample
            walk = SmoothWalk(sample, self.run, False, False)
            terms = walk.descent().descend(terms, *_FINISHING_DESCENT).terms
        return measured(self.problem, self._surface(walk.sharpened(terms)))

    def _trials(self, rows: WorkingSet, walk: SmoothWalk, terms: Terms) -> Iterator[Trial]:
        for _ in rows.rounds(_MOST_ROUNDS):
            walk.sample = rows.sample
            terms = walk.sharpened(terms)
            yield Trial(self._surface(terms))

    def _surface(self, terms: Terms) -> Soft:
        frame = self.rows.frame
        return Soft(frame.restored(terms.planes), terms.sharpness / frame.scale)
