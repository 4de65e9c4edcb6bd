"""Pictures of a model, of groups and of a trade-off, laid out from `panels.py`."""

import math
import sys
from collections.abc import Mapping, Sequence
from typing import Any

from .._errors import counted, require
from .._planes import Description, by_name, target_of
from . import panels
from .panels import DATA_COLOUR, MODEL_COLOUR

# More would be too small to read.
_MOST_PANELS = 100
# Ratios of an axis's ends. Under the first, a log scale adds nothing. Under the second, the usual
# labels of a log axis collide.
_WIDE_RATIO = 8
_SHORT_LOG_RATIO = 1000
# An error under this share of the first is an exact fit, which a log axis cannot show.
_EXACT_SHARE = 1e-6


def plot_model(model: Description, X: Any, y: Any) -> Any:
    """See `PiecewiseLinear.plot`."""
    d = len(model.input_names)
    if (X is None) != (y is None) or (X is None and d > 2):
        raise ValueError(
            "Pass both X and y. Only a model of one or two inputs is drawn without them."
        )
    if len(model.target_names) > 1:
        return _plot_targets(model, X, y)
    if X is None:
        figure = _figure(6.5, 4.5)
        _draw_model(figure.subplots(), model, None)
        return _with_plain_log_labels(figure)
    from .evaluation import rows_of

    sample = panels.sample_of(model, *rows_of(model, X, y))
    figure = _figure(11, 4.4)
    left, right = figure.subplots(1, 2)
    _draw_model(left, model, sample)
    if d == 2:
        panels.draw_residual_map(right, model, sample)
    else:
        panels.draw_residuals(right, model, sample)
    return _with_plain_log_labels(figure)


def _plot_targets(model: Description, X: Any, y: Any) -> Any:
    """A panel for each target, one under the other."""
    from .._rows import target_columns
    from .evaluation import rows_of

    targets = len(model.target_names)
    columns = [None] * targets if y is None else target_columns(by_name(y, model.target_names))
    if len(columns) != targets:
        raise ValueError(
            f"y has {counted(len(columns), 'column')}, and the curve {targets} targets."
        )
    figure = _figure(6.5, 3 * targets)
    for j, (axes, column) in enumerate(zip(figure.subplots(targets), columns, strict=True)):
        own = target_of(model, j)
        _draw_model(
            axes, own, None if y is None else panels.sample_of(own, *rows_of(own, X, column))
        )
    return _with_plain_log_labels(figure)


def _draw_model(axes: Any, model: Description, sample: panels.DrawnRows | None) -> None:
    d = len(model.input_names)
    if d == 1:
        panels.draw_curve(axes, model, sample, panels.title_of(model))
    elif d == 2:
        panels.draw_regions(axes, model, sample)
    elif sample is not None:
        panels.draw_model_against_actual(axes, model, sample, panels.title_of(model))
        diagonal = [sample.y.min(), sample.y.max()]
        axes.plot(diagonal, diagonal, color=MODEL_COLOUR, linewidth=1)
    if model.space == "log":
        axes.set(xscale="log", yscale="log")


def plot_groups(groups: Mapping[str, tuple[Description, Any, Any]]) -> Any:
    """A small panel for each group: its curve or, with several inputs, model against actual."""
    shown = list(groups.items())[:_MOST_PANELS]
    columns = math.ceil(math.sqrt(len(shown)))
    rows = math.ceil(len(shown) / columns)
    figure = _figure(3.2 * columns, 2.6 * rows)
    if len(shown) < len(groups):
        figure.suptitle(f"The first {len(shown)} of {len(groups):,} groups")
    for place, (name, (model, X, y)) in enumerate(shown, start=1):
        axes = figure.add_subplot(rows, columns, place)
        if len(model.target_names) > 1:
            raise ValueError("Groups of several targets do not fit one picture. Plot each group.")
        if X is None and len(model.input_names) > 2:
            raise ValueError("Pass X, y and by. Only one or two inputs are drawn without them.")
        sample = None if X is None else panels.sample_of(model, X, y)
        title = f"{name}: {counted(model.pieces, 'piece')}"
        if len(model.input_names) == 1:
            panels.draw_curve(axes, model, sample, title)
            axes.get_legend().remove()
        elif sample is None:
            panels.draw_regions(axes, model, None)
            axes.set_title(title, parse_math=False)
        else:
            panels.draw_model_against_actual(axes, model, sample, title)
    return _with_plain_log_labels(figure)


def plot_tradeoff(models: Sequence[Description]) -> Any:
    """See `Tradeoff.plot`."""
    last = models[-1]
    pieces = [model.pieces for model in models]
    max_errors = [model.report.max_error or 0.0 for model in models]
    rms_errors = [model.report.rms_error for model in models]
    figure = _figure(6.5, 4.2)
    axes = figure.subplots()
    kind = "maximum error, as a share" if last.report.relative else "maximum error"
    axes.plot(pieces, max_errors, "-o", color=MODEL_COLOUR, label=kind)
    axes.plot(pieces, rms_errors, "-s", color=DATA_COLOUR, label="RMS error")
    if last.report.floor:
        axes.axhline(
            last.report.floor, color=MODEL_COLOUR, linestyle=":", label="floor of the maximum error"
        )
    if _EXACT_SHARE * max_errors[0] < max_errors[-1] < max_errors[0] / _WIDE_RATIO:
        axes.set_yscale("log")
    else:
        axes.set_ylim(bottom=0)
    axes.xaxis.get_major_locator().set_params(integer=True, min_n_ticks=1)
    axes.grid(alpha=0.25, which="both")
    axes.legend(frameon=False)
    target = f"log({last.target_name})" if last.space == "log" else last.target_name
    panels.label(axes, "pieces", f"error in {target}", "What each piece buys")
    return _with_plain_log_labels(figure)


def _figure(width: float, height: float) -> Any:
    # Only a user who has pyplot loaded, or a notebook, can show a figure, and needs it registered.
    make = require("matplotlib.figure", "plot").Figure
    if "matplotlib.pyplot" in sys.modules or "ipykernel" in sys.modules:
        make = require("matplotlib.pyplot", "plot").figure
    return make(figsize=(width, height), dpi=110, layout="constrained")


def _with_plain_log_labels(figure: Any) -> Any:
    ticker = require("matplotlib.ticker", "plot")
    for axes in figure.axes:
        for axis in (axes.xaxis, axes.yaxis):
            low, high = axis.get_view_interval()
            if axis.get_scale() != "log" or high >= _SHORT_LOG_RATIO * low:
                continue
            if high > _WIDE_RATIO * low:
                axis.set_major_locator(ticker.LogLocator(subs=(1, 2, 5)))
            else:
                axis.set_major_locator(ticker.MaxNLocator(6))
            axis.set_major_formatter("{x:g}")
            axis.set_minor_formatter(ticker.NullFormatter())
    return figure
