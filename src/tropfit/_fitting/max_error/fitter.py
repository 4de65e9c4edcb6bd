"""The least maximum error of a convex or concave model: for a piece count, one piece at a time."""

from collections.abc import Iterator
from contextlib import suppress
from copy import copy
from dataclasses import replace
from functools import partial
from itertools import count

import numpy as np

from ..curves import ConvexCurveFit, is_curve
from ..problem import Outcome, OutOfReach, Problem
from ..search import FlooredFit, Stage
from .cover_set import CoverSet
from .fewest_pieces import FewestPieces
from .least_error import POLISHING, ROUGH, THOROUGH, LeastError
from .slopes import slope_range, with_slopes_within

# The working set is cut to suit this many pieces, whatever the count, so stages can be shared.
_TYPICAL_PIECES = 16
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
        search = LeastError(rows, np.zeros((1, rows.sample.coefficients)))
        is_sampled = not rows.complete and not rows.between
        rounding = _FLOOR_ROUNDINGS * rows.rounding * rows.frame.scale
        for size in count(1):
            outcome = search.outcome(size, ROUGH if is_sampled else THOROUGH)
            stage = self.finished(outcome)
            if is_sampled:  # Only a stage that may be handed out is worth its last few percent.
                own = LeastError(copy(rows), search.planes)
                stage = Stage(stage.estimate, partial(self._polished, own, size, outcome))
            yield stage
            is_at_floor = stage.estimate <= rows.floor * (1 + _FLOOR_SHARE) + rounding
            if is_at_floor or size > len(rows.sample):
                return

    def _polished(self, search: LeastError, size: int, rough: Outcome | None) -> Outcome | None:
        return self.best_of([rough, search.outcome(size, POLISHING)])
