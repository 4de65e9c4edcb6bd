"""`approximate`: a model of a function, with its error proven on a whole box."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any

from numpy.typing import ArrayLike

from .._checks import SHAPES, Floats, box, number
from .._errors import warn
from .._fitting import fitted
from .._fitting.problem import FitOptions
from .._model import Model, redescribed
from .._planes import checked_names
from .._run import Progress, Run
from .any_curve import curve_model
from .any_shape import GRID_SIZES, any_model
from .calls import Function
from .convex import convex_model
from .oracle import Oracle
from .search import MOST_PIECES
from .unit_function import UnitFunction, WrongShape, spread_points

# Enough points to fit where there are too many inputs for a proof.
_SAMPLES = 10_000
# The random streams of a run. The search has its own.
_ORACLE_STREAM = 0
_SAMPLE_STREAM = 1


def approximate(
    f: Function,
    bounds: ArrayLike,
    *,
    max_error: float | None = None,
    pieces: int | None = None,
    gradient: Function | None = None,
    shape: str = "convex",
    side: str = "both",
    relative: bool = False,
    curvature: float | None = None,
    input_names: Sequence[str] | None = None,
    target_name: str | None = None,
    effort: float = 1.0,
    seed: int = 0,
    progress: Progress | None = None,
) -> Any:
    """Approximate a function on a box, by a `PiecewiseLinear` or a `ConvexDifference`.

    With up to 5 inputs the error is proven on the whole box, provided that f has the stated shape
    there. With more it is measured on samples, and ``report.certified`` says "data".

    Parameters
    ----------
    f : callable
        Takes an (m, d) array and gives m values, or takes one point and gives one. It may have
        kinks. It is called only within the bounds.
    bounds : one (low, high) pair an input
    max_error : float, optional
        Find the fewest pieces within this error.
    pieces : int, optional
        Find the least maximum error with at most this many pieces. Give one of the two.
    gradient : callable, optional
        Gives (m, d) gradients, or any subgradient at a kink. Without it, differences are used.
    shape : {"convex", "concave", "auto", "any"}
    side : {"both", "below", "above"}
    relative : bool
        Make the error a share of ``abs(f)``.
    curvature : float, optional
        For shape="any": a bound on the size of f's second derivative in any direction. With it the
        error is proven, for up to 4 inputs. Without it the worst point is only searched for.
    input_names, target_name, effort, seed, progress
        As in `fit`.

    Raises
    ------
    ValueError
        If f is seen not to have the shape, or not to be finite.
    InfeasibleError
        If the error is finer than rounding or the limit on pieces allows.
    """
    if (max_error is None) == (pieces is None):
        raise ValueError("Give exactly one of max_error and pieces.")
    options = FitOptions(
        max_error=None if max_error is None else number("max_error", max_error),
        pieces=pieces,
        loss="max",
        shape=shape,
        side=side,
        relative=relative,
    )
    ends = box("bounds", bounds)
    run = Run.checked(effort, seed, progress)
    inputs, target = checked_names(input_names, target_name, len(ends))
    if curvature is not None:
        if shape != "any":
            raise ValueError(
                'curvature is for shape="any". A convex or concave f is proven without it.'
            )
        curvature = number("curvature", curvature)
    ways = _Ways(f, gradient, ends, run)
    if shape == "any":
        model = ways.of_any_shape(options, curvature)
    else:
        model = ways.of_either_shape(options) if shape == "auto" else ways.of_shape(options)
    run.tell("done", 1.0)
    return redescribed(model, input_names=inputs, target_name=target, bounds=ends)


class _Ways:
    """The methods for one function, which remembers its values from one to the next."""

    def __init__(self, f: Function, gradient: Function | None, ends: Floats, run: Run) -> None:
        self._f = f
        self._gradient = gradient
        self._ends = ends
        self._run = run
        self._has_used_gradient = False

    def _function(self, options: FitOptions) -> UnitFunction:
        function = UnitFunction(self._f, self._ends, options, self._run.random(_ORACLE_STREAM))
        self._f = function.f
        return function

    def of_shape(self, options: FitOptions) -> Model:
        """The model of a function that must be convex, or must be concave."""
        random = self._run.random(_ORACLE_STREAM)
        oracle = Oracle(self._f, self._gradient, self._ends, options, random)
        if oracle.d > len(MOST_PIECES):
            return self._of_samples(oracle)
        model = convex_model(oracle, self._run)
        self._has_used_gradient = True
        return model

    def of_either_shape(self, options: FitOptions) -> Model:
        """The model of whichever of those shapes the function has."""
        self._function(options)
        reasons = []
        for shape in SHAPES:
            try:
                return self.of_shape(replace(options, shape=shape))
            except WrongShape as reason:
                reasons.append(str(reason).partition(" Try shape")[0])
        raise WrongShape(f'{" ".join(reasons)} Try shape="any", or narrow the bounds.')

    def of_any_shape(self, options: FitOptions, curvature: float | None) -> Model:
        """A difference. Without a curvature, its error is only searched for."""
        function = self._function(options)
        model: Model
        if function.d > max(GRID_SIZES):
            if curvature is not None:
                raise ValueError(
                    f"curvature proves an error for up to {max(GRID_SIZES)} inputs. Leave it out."
                )
            model = self._of_samples(function)
        else:
            if function.d == 1:
                model = curve_model(function, curvature, self._run)
            else:
                model = any_model(function, curvature, self._rival, self._run)
            if curvature is None:
                report = replace(model.report, certified="data", searched=True)
                model = redescribed(model, report=report)
        if self._gradient is not None and not self._has_used_gradient:
            warn(
                'gradient was not used: with shape="any" it serves only a function of several '
                "inputs that turns out to be convex or concave. Leave it out."
            )
        return model

    def _rival(self, options: FitOptions) -> Model | None:
        with suppress(WrongShape):
            return self.of_either_shape(options)
        return None

    def _of_samples(self, function: UnitFunction) -> Model:
        """A model of samples, for when there are too many inputs for a proof."""
        X = function.points(spread_points(function.d, _SAMPLES, self._run.random(_SAMPLE_STREAM)))
        model = fitted(X, function.f(X)[:, 0], function.options, self._run)
        return redescribed(model, report=replace(model.report, floor=None))
