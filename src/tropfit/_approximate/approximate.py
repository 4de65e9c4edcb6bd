"""`approximate`: a model of a function, with its error proven on a whole box."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._checks import Floats, box, number, whole
from .._fitting.problem import FitOptions, checked_through
from .._formula import parsed
from .._model import redescribed
from .._planes import Domain, checked_names, point_in_words, restricted
from .._run import Progress, Run
from .calls import Function
from .interior import Interior
from .ways import FormulaWays, Ways

# A wall that cuts off less than this share of the ranges does so by rounding.
_ROUNDING = 1e-15


def approximate(
    f: Function | str,
    bounds: ArrayLike | Mapping[str, ArrayLike],
    *,
    domain: Any = None,
    max_error: float | None = None,
    pieces: int | None = None,
    gradient: Function | None = None,
    shape: str = "convex",
    side: str = "both",
    relative: bool = False,
    curvature: float | None = None,
    through: Any = None,
    max_calls: int | None = None,
    input_names: Sequence[str] | None = None,
    target_name: str | None = None,
    effort: float = 1.0,
    seed: int = 0,
    progress: Progress | None = None,
) -> Any:
    """A piecewise-linear model of a formula or a function, with an error that is proven.

    For example, ``approximate("exp(x)", {"x": (0, 2)}, max_error=0.01)``. The bounds form a box.

    For a formula of up to 4 inputs, the error is proven at every point of the box, with no
    assumption. For a callable the proof assumes its shape, or its ``curvature``. With too many
    inputs the error is measured on samples, and ``report.certified`` says "data".

    Parameters
    ----------
    f : str or callable
        A formula such as ``"x * sin(y)"``, whose text is never run. Or a callable that takes an
        (m, d) array and gives m values, or takes one point and gives one. It may have kinks. It is
        called only within the bounds and the domain.
    bounds : dict of (low, high) by the name of each input, or a list of such pairs
    domain : list of linear constraints such as ``"p1 >= p2"``, or (A, b) for ``A @ x <= b``
        The part of the box where f is needed, and where the error is proven.
    max_error : float, optional
        Find the fewest pieces within this error.
    pieces : int, optional
        Find the least maximum error with at most this many pieces. Give one of the two.
    gradient : callable, optional
        Gives (m, d) gradients, or any subgradient at a kink. Without it, differences are used.
    shape : {"convex", "concave", "auto", "any"}
        As in `fit`. "any" gives a `ConvexDifference`, and the others a `PiecewiseLinear`.
    side : {"both", "below", "above"}
        "below" keeps the model at or under f everywhere, and "above" at or over.
    relative : bool
        Make the error a share of ``abs(f)``.
    curvature : float, optional
        For a callable and shape="any": a bound on the size of f's second derivative in any
        direction. With it the error is proven, for up to 4 inputs. Without it the worst point is
        only searched for.
    through : (k, d + 1) array, optional
        Points that the model must hit, each its inputs and then its target.
    max_calls : int, optional
        Evaluate f at no more than so many points. If they do not suffice for a proof, the error
        holds at those points alone, and a warning says so.
    input_names, target_name, effort, seed, progress
        As in `fit`.

    Raises
    ------
    ValueError
        If a callable is seen not to have the shape, or f is not finite.
    InfeasibleError
        If the error is finer than rounding or the limit on pieces allows.
    """
    if (max_error is None) == (pieces is None):
        raise ValueError("Give exactly one of max_error and pieces.")
    ends, names = _named_box(f, bounds, input_names)
    inputs, target = checked_names(names, target_name, len(ends))
    region = restricted(Domain.of_a_box(inputs, "linear", ends), domain)
    ends, interior = _box_and_interior(region)
    options = FitOptions(
        max_error=None if max_error is None else number("max_error", max_error),
        pieces=pieces,
        loss="max",
        shape=shape,
        side=side,
        relative=relative,
        through=_points_within(through, region),
    )
    run = Run.checked(effort, seed, progress)
    calls = None if max_calls is None else whole("max_calls", max_calls)
    if curvature is not None:
        if shape != "any":
            raise ValueError(
                'curvature is for shape="any". A convex or concave f is proven without it.'
            )
        curvature = number("curvature", curvature)
    ways: Ways
    if isinstance(f, str):  # Its intervals say all that a curvature could.
        spell = partial(point_in_words, inputs)
        ways = FormulaWays(parsed(f, inputs), ends, run, gradient, calls, spell, interior)
    else:
        ways = Ways(f, ends, run, gradient, curvature, calls, interior)
    ways.f.input_names = inputs
    model = ways.model(options)
    run.tell("done", 1.0)
    report = replace(model.report, formula=f if isinstance(f, str) else None)
    return redescribed(
        model,
        input_names=inputs,
        target_name=target,
        bounds=region.bounds,
        domain=region,
        report=report,
    )


def _named_box(f: Any, bounds: Any, names: Sequence[str] | None) -> tuple[Floats, Any]:
    if not isinstance(bounds, Mapping):
        if isinstance(f, str) and names is None:
            raise ValueError('A formula needs its bounds by name, such as {"x": (0, 1)}.')
        return box("bounds", bounds), names
    if names is not None and list(names) != list(bounds):
        raise ValueError("bounds names the inputs already, so leave input_names out.")
    rows = [box(f"bounds[{name!r}]", [pair], 1)[0] for name, pair in bounds.items()]
    return box("bounds", rows), list(bounds)


def _box_and_interior(domain: Domain) -> tuple[Floats, Interior | None]:
    """The least box around a domain, and the domain itself if it is not that box."""
    ends = domain.tight_box()
    assert ends is not None
    tight = replace(domain, bounds=ends)
    low, high = ends.T[:, None]
    is_box = tight.depths(low, high).max(initial=0.0) <= _ROUNDING
    return ends, None if is_box else Interior(tight)


def _points_within(through: Any, domain: Domain) -> Floats | None:
    points = checked_through(through, len(domain.input_names), log=False)
    if not domain.holds(points.X).all():
        where = "bounds" if domain.is_box else "domain"
        raise ValueError(
            f"A point in through lies outside the {where}, where nothing is known of f."
        )
    return np.column_stack([points.X, points.y]) if len(points) else None
