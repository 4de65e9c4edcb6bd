"""The one table from a request to its fitter, with what each refuses and why.

A new loss is a new fitter, and a row here.
"""

from collections.abc import Callable, Mapping
from typing import NamedTuple

import numpy as np

from .._checks import option
from .any_shape import of_any_shape
from .difference import DifferenceFit, HuberDifferenceFit, MinimaxDifferenceFit
from .goals import outcome_for
from .max_error import minimax_fit
from .problem import FitOptions, Problem, Request, checked_slope_bounds
from .search import Fitter
from .shapes import Build, by_floor, by_squares
from .smooth import SmoothFit
from .squares import ExpectileFit, HuberFit, QuantileFit, SquaresFit

# For each of `FitOptions.features` that is not supported, the sentence that says so.
Refusals = Mapping[str, str]


def _clashes(name: str, reasons: Mapping[str, str]) -> Refusals:
    return {
        feature: f"{name} does not go with {feature}: {reason}. Leave one of them out."
        for feature, reason in reasons.items()
    }


_OF_A_SUM = {
    **{
        feature: f'{feature} is about a maximum error. Give max_error, or pieces with loss="max".'
        for feature in ("between=True", 'between="near"', "relative=True")
    },
    "max_error": "max_error does not go with this loss: it is a sum over the rows. Give pieces.",
}
_OF_A_MAXIMUM = {
    **dict.fromkeys(
        ("rms_error", "no goal"),
        'loss="max" needs pieces: it finds the least maximum error for a piece count. '
        "To bound the maximum error, give max_error.",
    ),
    "weights": "weights do not go with a maximum error, which holds on every row alike. "
    "Use them with pieces, with rms_error or with neither.",
}
_OF_HUBER = _OF_A_SUM | {
    goal: f'loss="huber" does not go with {goal}, which counts the outliers that Huber\'s loss '
    "discounts. Give pieces instead, or neither."
    for goal in ("max_error", "rms_error")
}
_OF_A_LEVEL = {
    **dict.fromkeys(
        ("max_error", "rms_error"), "it misses some rows on purpose, so takes pieces or no goal"
    ),
    "another loss": "it is a loss of its own",
    "a side": "that would keep every row on one side of the model",
    "through": "the model's height is set by the rows on each side of it",
}
_OF_SMOOTH = {
    'shape="any"': "a soft maximum is convex, and its mirror image concave",
    **dict.fromkeys(("between=True", 'between="near"'), "that proof needs flat pieces"),
    "through": "points are hit by linear programs, which need flat pieces",
}
_OF_CURVES = {
    "smooth": "a smooth model has no breakpoints",
    **dict.fromkeys(
        ('loss="huber"', "quantile", "expectile"), "it has the squared and the maximum error only"
    ),
    'relative=True with space="log"': "an error in log units is a share already",
}
_OF_EACH_CURVE = {
    "jumps=True": {
        "a convex or concave shape": "such a function cannot jump",
        "both knots and between": "a jump at a knot between two rows would leave their line",
        **dict.fromkeys(
            ("through, for a maximum error", "slope_bounds, for a maximum error"),
            "its exact search knows only the rows",
        ),
    },
    "min_rows": {"a maximum error": "that must hold on every row, however few share a segment"},
    "round_to": {'space="log"': "equal steps are not equal on its axes"},
}


class LossEntry(NamedTuple):
    """The fitters of one loss.

    Attributes
    ----------
    planes : fits a convex problem
    refusals : what no fitter of this loss supports
    difference : fits any shape, if there is such a fitter
    smooth : whether a soft maximum can lower this loss
    choose_shape : makes the fitter for "convex", "concave" or "auto"
    is_named : whether ``loss`` names it, and not an option of its own
    """

    planes: Build
    refusals: Refusals = _OF_A_SUM
    difference: Callable[[Problem], DifferenceFit] | None = None
    smooth: bool = False
    choose_shape: Callable[[Request, Build], Fitter] = by_squares
    is_named: bool = True


FITTERS = {
    "squared": LossEntry(SquaresFit, difference=DifferenceFit, smooth=True),
    "max": LossEntry(
        minimax_fit, _OF_A_MAXIMUM, MinimaxDifferenceFit, smooth=True, choose_shape=by_floor
    ),
    "huber": LossEntry(HuberFit, _OF_HUBER, HuberDifferenceFit),
    "quantile": LossEntry(
        QuantileFit, {**_OF_A_SUM, **_clashes("quantile", _OF_A_LEVEL)}, is_named=False
    ),
    "expectile": LossEntry(
        ExpectileFit,
        {
            **_OF_A_SUM,
            **_clashes("expectile", {**_OF_A_LEVEL, "quantile": "each is a loss of its own"}),
        },
        is_named=False,
    ),
}


def refuse_unsupported(options: FitOptions) -> None:
    """Raise, with the reason, unless there is a fitter for these options."""
    option("loss", options.loss, [name for name, entry in FITTERS.items() if entry.is_named])
    entry = FITTERS[options.lowered]
    name = f'loss="{options.lowered}"' if entry.is_named else options.lowered
    refusals = dict(entry.refusals)
    if entry.difference is None:
        refusals |= _clashes(name, {'shape="any"': _only_for("that search", "difference")})
    if not entry.smooth:
        refusals |= _clashes(name, {"smooth": _only_for("a smooth fit", "smooth")})
    if options.smooth is not None:
        refusals |= _clashes(f'smooth="{options.smooth}"', _OF_SMOOTH)
    for feature in options.features:
        if feature in refusals:
            raise ValueError(refusals[feature])


def refuse_for_a_curve(options: FitOptions) -> None:
    """The same for the options that only a curve has."""
    is_maximum = options.lowered == "max"
    slopes = (
        np.isfinite(checked_slope_bounds(options.slope_bounds, 1)).any()
        if is_maximum and options.jumps
        else False
    )
    asked = {
        "smooth": options.smooth is not None,
        'loss="huber"': options.lowered == "huber",
        options.lowered: options.lowered in ("quantile", "expectile"),
        "a maximum error": is_maximum,
        "a convex or concave shape": options.shape != "any",
        "through, for a maximum error": is_maximum and "through" in options.features,
        "slope_bounds, for a maximum error": slopes,
        "both knots and between": bool(options.knots and options.between),
        'space="log"': options.space == "log",
        'relative=True with space="log"': options.relative and options.space == "log",
    }
    for name in options.curve_features:
        for feature, refusal in _clashes(name, _OF_CURVES | _OF_EACH_CURVE.get(name, {})).items():
            if asked.get(feature):
                raise ValueError(refusal)


def _only_for(search: str, column: str) -> str:
    losses = [f'"{name}"' for name, entry in FITTERS.items() if getattr(entry, column)]
    return f"{search} has the losses {', '.join(losses[:-1])} and {losses[-1]} only"


def fitter_for(request: Request) -> Fitter:
    """The fitter of a request whose options are supported."""
    options = request.options
    entry = FITTERS[options.lowered]
    if options.shape == "any":
        assert entry.difference is not None
        return of_any_shape(request.problem, entry.planes, entry.difference)
    if options.smooth is None:
        return entry.choose_shape(request, entry.planes)
    implicit = options.smooth == "implicit"
    return entry.choose_shape(request, lambda problem: SmoothFit(entry.planes(problem), implicit))


def refuse_out_of_reach(request: Request) -> None:
    """Raise, with the floor and the shape that would do, if the rows rule out the error."""
    if request.error is None:
        return
    fitter = fitter_for(request)
    if fitter.floor(request.error) > request.error:
        outcome_for(request, fitter)
