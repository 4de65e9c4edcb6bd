"""`fit`: from data to a small piecewise-linear model."""

from collections.abc import Sequence
from typing import Any, cast

from numpy.typing import ArrayLike

from .._model import Model
from .._run import Progress, Run
from .advice import advise, warn_of_steep_segments
from .curve_fit import fitted_curve
from .fitters import fitter_for, refuse_for_a_curve, refuse_unsupported
from .goals import outcome_for
from .groups import fitted_groups
from .problem import UNSTATED_SHAPE, FitOptions, Request, with_numbers


def fit(
    X: ArrayLike,
    y: ArrayLike,
    *,
    max_error: float | Sequence[float] | None = None,
    rms_error: float | Sequence[float] | None = None,
    pieces: int | None = None,
    loss: str = "squared",
    shape: str = UNSTATED_SHAPE,
    side: str = "both",
    space: str = "linear",
    slope_bounds: Sequence[Any] | None = None,
    weights: ArrayLike | None = None,
    through: Any = None,
    between: bool | str = False,
    relative: bool = False,
    smooth: str | None = None,
    quantile: float | None = None,
    expectile: float | None = None,
    input_names: Sequence[str] | None = None,
    target_name: str | Sequence[str] | None = None,
    jumps: bool = False,
    knots: Any = None,
    min_rows: int | None = None,
    round_to: Any = None,
    by: Any = None,
    effort: float = 1.0,
    seed: int = 0,
    progress: Progress | None = None,
) -> Any:
    """Fit a piecewise-linear model to a table: ``fit(X, y, max_error=0.5, between=True)``.

    Give at most one goal: ``max_error``, ``rms_error`` or ``pieces``. For noisy data give none, and
    cross-validation chooses the count of pieces that predicts best. Print the model to see its
    planes and what is proven of it.

    Parameters
    ----------
    X : (m, d) or (m,) array, memory map, data frame, or Dask array or frame
        One input may be dates or times.
    y : (m,) array
        With one input, it may have a column for each of several targets, which then share their
        breakpoints. An error may then be a list, with one for each.
    max_error : float, optional
        Find the fewest pieces that come this close to every row.
    rms_error : float, optional
        Find the fewest pieces with this root-mean-square error.
    pieces : int, optional
        Find the least ``loss`` with at most this many pieces.
    loss : {"squared", "max", "huber"}
        What the best fit minimises: the RMS error, the maximum error, or a loss that ignores
        outliers.
    shape : {"convex", "concave", "auto", "any"}
        A convex model is the maximum of its planes, and a concave one their minimum. "auto" picks
        the better of those. "any" follows any shape, but its exports need binary variables.
    side : {"both", "below", "above"}
        "below" keeps the model at or under every row, and "above" at or over.
    space : {"linear", "log"}
        "log" fits planes to log X and log y. Errors are then in natural-log units.
    slope_bounds : a (low, high) pair for each input, optional
        ``None`` is no bound, so ``(0, None)`` means increasing.
    weights : (m,) array, optional
        Each row's weight in the squared or Huber loss, and in the reported RMS error.
    through : (k, d + 1) array, optional
        Points that the model must hit, each its inputs and then its target.
    between : bool or "near"
        Prove a maximum error between the rows too, against linear interpolation of the table. Use
        it if the model goes to an optimiser. "near" leaves out long gaps between rows, and suits
        any table but a full grid.
    relative : bool
        Make a maximum error a share of each row's ``abs(y)``, so that 0.01 is 1%.
    smooth : {"softmax", "implicit"}, optional
        Round off the corners, all alike or each in its own way. No LP can hold such a model.
    quantile : float, optional
        Keep this share of the rows under the model, as for a frontier or a safety margin.
    expectile : float, optional
        Weigh the squares of rows above the model by this, and the others by ``1 - expectile``.
    input_names, target_name : optional
        By default a frame's own names.
    jumps : bool
        For one input: let the curve break. It gives a `Curve`, of any shape.
    knots : list of x, optional
        For one input: breakpoints that the curve must have. Without a goal, it has only these.
    min_rows : int, optional
        For one input and least squares: the fewest rows that a segment may rest on.
    round_to : (step of x, step of y), optional
        For one input: put the breakpoints on these multiples. The error holds after that.
    by : (m,) labels, a frame of them, or the names of columns of X, optional
        Fit one model for each label, and give `Groups`.
    effort : float
        How long to search: 5 takes about five times as long. The guarantees hold at any effort.
    seed : int
        The same seed gives the same model.
    progress : callable, optional
        Called with a stage's name and the fraction of it that is done.

    Returns
    -------
    PiecewiseLinear
        Or a `ConvexDifference` for ``shape="any"``, a `SoftMaximum` for ``smooth``, `Groups` for
        ``by``, and a `Curve` for ``jumps``, ``knots``, ``round_to`` or several targets.

    Raises
    ------
    InfeasibleError
        If the error is not reached, or the rules contradict each other.
    """
    options = FitOptions(
        max_error=cast(float, max_error),
        rms_error=cast(float, rms_error),
        pieces=pieces,
        loss=loss,
        shape=shape,
        side=side,
        space=space,
        slope_bounds=slope_bounds,
        weights=weights,
        through=through,
        between=between,
        relative=relative,
        smooth=smooth,
        quantile=quantile,
        expectile=expectile,
        input_names=input_names,
        target_name=cast(str, target_name),
        jumps=jumps,
        knots=knots,
        min_rows=min_rows,
        round_to=round_to,
    )
    run = Run.checked(effort, seed, progress)
    if by is None:
        return fitted(X, y, options, run)
    refuse_unsupported(options)
    return fitted_groups(fitted, X, y, by, options, run)


def fitted(X: ArrayLike, y: ArrayLike, options: FitOptions, run: Run) -> Model:
    """`fit`, for options that are a record already."""
    X, options = with_numbers(X, y, options)
    refuse_unsupported(options)
    if options.curve_features:
        refuse_for_a_curve(options)
        model = fitted_curve(fitted, X, y, options, run)
        warn_of_steep_segments(model, options, X)
        run.tell("done", 1.0)
        return model
    request = Request.checked(X, y, options, run)
    fitter = fitter_for(request)
    model = request.model(outcome_for(request, fitter), fitter.by_maximum)
    advise(request, model)
    warn_of_steep_segments(model, options, X)
    run.tell("done", 1.0)
    return model
