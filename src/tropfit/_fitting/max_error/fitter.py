"""The least maximum error of a convex or concave model: for a piece count, one piece at a time."""

import math
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from itertools import count

import numpy as np

from ..._checks import Floats
from ..curves import ConvexCurveFit, is_curve
from ..problem import Outcome, OutOfReach, Problem, sensible_planes
from ..search import FlooredFit, Stage, Trial
from .cover_search import PATIENCE
from .cover_set import CoverSet
from .exchange import nudged_to_own_level
from .fewest_pieces import FewestPieces
from .narrowing import narrowest_planes
from .slopes import slope_range, with_slopes_within

# The working set is cut to suit this many pieces, whatever the count, so stages can be shared.
_TYPICAL_PIECES = 16
# Stages up to this count get the full patience, and later ones ever less.
_FULL_WORK_PIECES = 8
# A stage narrows and checks up to so many times. Each starts near the answer, so needs less work.
_MOST_ROUNDS = 12
_WORK_DECAY = 3
# Between the rows a search leaves new gaps, so after a few the planes only move by small steps.
_SEARCHING_ROUNDS = 5
_EXCHANGE_ROUNDS = 18
# One more piece of K lowers the error by about this over K, which is the first step tried.
_EXPECTED_GAIN = 1.5
_LARGEST_STEP = 0.3
# An error within this share of the floor, and so many units of rounding, has reached it.
_FLOOR_SHARE = 1e-9
_FLOOR_ROUNDINGS = 4
# Slopes are sought within these shares of the data's range of slopes beyond it, with this effort.
_SLOPE_MARGINS = (0.15, 1.0)
_TAMING_EFFORT = 0.3


def minimax_fit(problem: Problem) -> "CoverFit | ConvexCurveFit":
    """The fitter that suits the number of inputs."""
    return ConvexCurveFit(problem) if is_curve(problem) else CoverFit(problem)


class CoverFit(FlooredFit[CoverSet]):
    """Planes that cover the rows. The stages end at the floor."""

    def __init__(self, problem: Problem) -> None:
        super().__init__(CoverSet(problem))

    def within(self, error: float, most: int | None = None) -> Outcome:
        outcome = FewestPieces(self.fresh_rows(), error).outcome()
        return self._tamed(outcome, error)

    def best(self, pieces: int) -> Outcome | None:
        outcome = super().best(pieces)
        return outcome and self._tamed(outcome, outcome.max_error)

    def _tamed(self, outcome: Outcome, error: float) -> Outcome:
        """If a plane is far steeper than the data, seek as few that are not, within the error."""
        seen = slope_range(self.problem) if outcome.pieces > 1 else None
        if seen is None:
            return outcome
        slopes = outcome.surface.planes[:, :-1]
        for margin in _SLOPE_MARGINS:
            limits = seen + margin * (seen - seen[::-1])
            if ((limits[0] <= slopes) & (slopes <= limits[1])).all():
                break
            bounded = CoverFit(with_slopes_within(self.problem, limits, _TAMING_EFFORT))
            with suppress(OutOfReach, ArithmeticError):
                if bounded.floor(error) <= error:
                    tame = FewestPieces(bounded.fresh_rows(), error).outcome()
                    if tame.pieces <= outcome.pieces:
                        tame = replace(tame, problem=self.problem)
                        return tame.with_proof(outcome.floor, outcome.lower_bound)
        return outcome

    def stages(self) -> Iterator[Stage]:
        rows = self.fresh_rows()
        if rows.between:
            rows.settle_floor_cheaply()
            rows.take_points_for(_TYPICAL_PIECES)
        rows.drop_rows_for(_TYPICAL_PIECES)
        self._planes: Floats = np.zeros((1, rows.sample.coefficients))
        rounding = _FLOOR_ROUNDINGS * rows.rounding * rows.frame.scale
        for size in count(1):
            outcome = rows.fitted(self._narrowest_covers(rows, size))
            stage = self.finished(outcome and rows.with_proof(outcome))
            yield stage
            is_at_floor = stage.estimate <= rows.floor * (1 + _FLOOR_SHARE) + rounding
            if is_at_floor or size > len(rows.sample):
                return

    def _narrowest_covers(self, rows: CoverSet, size: int) -> Iterator[Trial]:
        """``size`` planes with the least error on the working set, each time from the last."""
        work = PATIENCE * self.run.effort * min(1.0, _FULL_WORK_PIECES / size)
        step = min(_LARGEST_STEP, _EXPECTED_GAIN / size)
        for number in rows.rounds(_MOST_ROUNDS + _EXCHANGE_ROUNDS * rows.between):
            if rows.between and number >= _SEARCHING_ROUNDS:
                polished = nudged_to_own_level(rows.bands, self._planes)
                self._planes = polished.planes
            else:
                # New planes start as copies. The search soon finds them better places.
                copies = np.repeat(self._planes[-1:], size - len(self._planes), axis=0)
                start = np.vstack([self._planes, copies])
                silent = self.run.part(1)
                self._planes = narrowest_planes(
                    rows.bands, start, rows.hull.level, work, step, silent
                )
                polished = sensible_planes(rows.bands, self._planes, 0.0)
            if polished.level == math.inf:  # So few planes cannot hit the points.
                return
            yield Trial(rows.surface(polished.planes))
            work /= _WORK_DECAY
