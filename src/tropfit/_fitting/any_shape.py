"""shape="any": the best of a convex model, a concave one and a difference.

A convex or concave model needs no binaries on its natural side, so it wins a tie.
"""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import cached_property

from .curves import FreeCurveFit, is_curve
from .difference import DifferenceFit
from .max_error import minimax_fit
from .problem import Outcome, OutOfReach, Problem
from .search import Fitter, Rivals
from .shapes import Build


def of_any_shape(
    problem: Problem, planes: Build, difference: Callable[[Problem], DifferenceFit]
) -> Fitter:
    """The fitter for any shape, from those for a convex model and for a difference."""
    if problem.inputs > 1 and problem.rules.has_slope_bounds:
        raise ValueError(
            'Slope bounds go with shape="any" only for one input. With more, a slope is that of a '
            "pair of planes, and which pairs meet is not known until the fit ends. Leave them out, "
            "or fit a convex or concave model."
        )
    free = difference(problem)
    if free.by_maximum and is_curve(problem):
        return FreeCurveFit(problem)
    return AnyShape([planes(problem), planes(problem.mirrored())], free)


class AnyShape(Rivals):
    """On data that has just one of the two shapes exactly, that shape is tried alone first."""

    def __init__(self, shaped: list[Fitter], difference: DifferenceFit) -> None:
        super().__init__([*shaped, difference] if difference.losses_compare else [difference])
        self._shaped = shaped
        self._difference = difference

    @cached_property
    def _exact(self) -> Fitter | None:
        """The fitter of the one shape that the rows have exactly, if there is one."""
        if self.problem.interpolant is not None:
            return None
        exact = [fitter for fitter in self._shaped if _is_exact(fitter)]
        return exact[0] if len(exact) == 1 else None

    def best(self, pieces: int) -> Outcome | None:
        best = self._exact.best(pieces) if self._exact else None
        return _as_difference(best or super().best(pieces))

    def within(self, error: float, most: int | None = None) -> Outcome | None:
        with suppress(OutOfReach):
            if self._exact and self.meets(outcome := self._exact.meeting(error), error):
                return _as_difference(outcome)
        return _as_difference(super().within(error, most))

    def last_resort(self, error: float) -> Outcome | None:
        return _as_difference(super().last_resort(error))

    def cross_validated(self) -> Outcome | None:
        if self._exact:
            return _as_difference(self._exact.cross_validated())
        difference = self._difference
        validation = difference.validation(difference.fold_walk)
        if (part := difference.part_that_suffices(validation)) is not None:
            with suppress(OutOfReach):
                return _as_difference(self._shaped[part].cross_validated())
        return difference.chosen_by(validation)


def _is_exact(fitter: Fitter) -> bool:
    minimax = fitter if fitter.by_maximum else minimax_fit(fitter.problem)
    return minimax.floor(0.0) == 0


def _as_difference(outcome: Outcome | None) -> Outcome | None:
    """Any outcome as a difference, without what was proven of its own shape alone."""
    if outcome is None:
        return None
    sign = outcome.problem.rules.sign
    problem = outcome.problem if sign > 0 else outcome.problem.mirrored()
    surface = outcome.surface.as_difference(sign)
    return replace(outcome, problem=problem, surface=surface).with_proof(None)
