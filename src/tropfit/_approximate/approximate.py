"""`approximate`: a model of a function, with its error proven on a whole box."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._checks import SHAPES, SIDES, Floats, box, flag, number, option, whole
from .._model import ConvexDifference, PiecewiseLinear
from .._planes import checked_names
from .._run import Progress, Run
from .any_shape import any_model
from .calls import Batched, Function
from .convex import convex_model
from .goal import Goal
from .oracle import Oracle, WrongShape
from .search import MOST_PIECES
from .unit_function import UnitFunction, spread_points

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
    goal = Goal(
        error=None if max_error is None else number("max_error", max_error),
        pieces=None if pieces is None else whole("pieces", pieces),
        side=option("side", side, SIDES),
        relative=flag("relative", relative),
    )
    ends = box("bounds", bounds)
    run = Run.checked(effort, seed, progress)
    inputs, target = checked_names(input_names, target_name, len(ends))
    option("shape", shape, (*SHAPES, "auto", "any"))
    if shape == "any":
        bound = None if curvature is None else number("curvature", curvature)
        any_one = any_model(
            UnitFunction(f, ends, 1.0, run.random(_ORACLE_STREAM)), goal, bound, run
        )
        run.tell("done", 1.0)
        names: dict[str, Any] = {"input_names": inputs, "target_name": target, "bounds": ends}
        return ConvexDifference(any_one.added, any_one.subtracted, report=any_one.report, **names)
    if curvature is not None:
        raise ValueError(
            'curvature is for shape="any". A convex or concave f is proven without it.'
        )
    if shape == "auto":
        model = _of_either_shape(f, gradient, ends, goal, run)
    else:
        model = _of_shape(f, gradient, ends, shape, goal, run)
    run.tell("done", 1.0)
    return PiecewiseLinear(
        model.slopes,
        model.intercepts,
        shape=model.shape,
        input_names=inputs,
        target_name=target,
        bounds=ends,
        report=model.report,
    )


def _of_either_shape(
    f: Function, gradient: Function | None, ends: Floats, goal: Goal, run: Run
) -> PiecewiseLinear:
    remembering: Batched = UnitFunction(f, ends, 1.0, run.random(_ORACLE_STREAM)).f
    reasons = []
    for shape in SHAPES:
        try:
            return _of_shape(remembering, gradient, ends, shape, goal, run)
        except WrongShape as reason:
            reasons.append(str(reason).partition(" Try shape")[0])
    raise ValueError(f'{" ".join(reasons)} Try shape="any", or narrow the bounds.')


def _of_shape(
    f: Function, gradient: Function | None, ends: Floats, shape: str, goal: Goal, run: Run
) -> PiecewiseLinear:
    oracle = Oracle(f, gradient, ends, shape, goal.relative, run.random(_ORACLE_STREAM))
    if oracle.d <= len(MOST_PIECES):
        return convex_model(oracle, goal, run)
    X = oracle.points(spread_points(oracle.d, _SAMPLES, run.random(_SAMPLE_STREAM)))
    model = goal.fitted(X, np.ravel(oracle.f(X)), shape, run)
    report = replace(model.report, floor=None)
    return PiecewiseLinear(model.slopes, model.intercepts, shape=shape, report=report)
