"""The last step of `approximate`: the report of a model that meets its goal, or a failure."""

import numpy as np

from .._checks import EPS, Floats
from .._errors import InfeasibleError, counted
from .._fitting.problem import TIE_SHARE, FitOptions
from .._model import Model, PiecewiseLinear, redescribed
from .._planes import Report
from .calls import point_text
from .search import FIRST_TRY_DIVISOR, MOST_PIECES
from .unit_function import UnitFunction, WrongShape

# An error of 0 asks for an exact model: one within this share of the function's range, and so many
# units in the last place of its values.
_EXACT_SHARE = 1e-11
_EXACT_UNITS = 1024
# A sample may be this many margins of noise beyond the proven error.
_SAMPLE_MARGINS = 4
# A failure is described by the error of this many pieces, which is quick to find.
PIECES_OF_A_FAILURE = MOST_PIECES[0] // (10 * FIRST_TRY_DIVISOR)


def reported(
    function: UnitFunction, model: Model, reached: float, lower_bound: int | None = None
) -> Report:
    """The report of a model whose error on the box is ``reached``. Raises unless that is enough."""
    options = function.options
    asked = options.max_error
    if asked is not None and reached > (asked * (1 + TIE_SHARE) or _exact_error(function)):
        cause = "rounding in the values of f hides anything finer"
        raise missed(options, cause, reached, model.pieces)
    X = function.points(function.samples)
    gaps = model.predict(X) - function.f(X)[:, 0]
    _check_samples(function, model, gaps, reached)
    return Report(
        max_error=reached,
        rms_error=function.scale * float(np.sqrt(np.mean((gaps / function.scale) ** 2))),
        lower_bound=lower_bound,
        certified="domain",
        tolerance=asked,
        slopes="any",
        side=options.side,
        rows=len(X),
        relative=options.relative,
    )


def shaped_model(
    function: UnitFunction, planes: Floats, reached: float, lower_bound: int | None
) -> Model:
    """The convex or the concave model for planes in the unit box."""
    slopes, intercepts = function.restored(planes[np.lexsort(function.sign * planes.T[::-1])])
    model = PiecewiseLinear(slopes, intercepts, shape=function.options.shape)
    return redescribed(model, report=reported(function, model, reached, lower_bound))


def _exact_error(function: UnitFunction) -> float:
    if function.options.relative:
        return TIE_SHARE
    return _EXACT_SHARE * function.scale + _EXACT_UNITS * EPS * function.magnitude * function.scale


def _check_samples(function: UnitFunction, model: Model, gaps: Floats, reached: float) -> None:
    """The proof did not use the samples, so a miss there shows that it assumed wrongly."""
    X = function.points(function.samples)
    values = function.sample_values
    errors = reached / function.unit * function.error_scales(values)
    above, below = function.room
    over = function.sign * gaps / function.scale
    steepness = np.abs(model.gradient(X)[:, function.free]) @ function.widths / function.scale
    slack = _SAMPLE_MARGINS * function.margin_at(values, steepness)
    misses = np.maximum(over - above * errors, -over - below * errors) - slack
    if misses.max() > 0:
        what = f"not {model.shape}" if model.shape != "any" else "more sharply bent than it seemed"
        place = point_text(X[misses.argmax()])
        raise WrongShape(f"f is {what} near {place}, or its values are noisy.")


def missed(
    options: FitOptions, cause: str, best: float, pieces: int, advice: str = ""
) -> InfeasibleError:
    """The failure to reach the error."""
    return InfeasibleError(
        f"No model within {options.max_error:g} was found: {cause}. The best found is {best:.6g}, "
        f"with {counted(pieces, 'piece')}. Raise max_error{advice} or narrow the bounds.",
        best,
    )


def too_few() -> InfeasibleError:
    """The failure of a piece count to reach any relative error."""
    text = "No model of so few pieces was found within 100% of f. Allow more pieces."
    return InfeasibleError(text, 1.0)


def refuse_too_many(options: FitOptions, d: int) -> None:
    """Refuse a piece count past the limit."""
    if options.pieces is not None and options.pieces > MOST_PIECES[d - 1]:
        raise ValueError(f"pieces is {options.pieces:,}, and {piece_limit(d)}.")


def piece_limit(d: int) -> str:
    """The limit on pieces, in words."""
    return f"the limit for {counted(d, 'input')} is {counted(MOST_PIECES[d - 1], 'piece')}"
