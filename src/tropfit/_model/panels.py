"""The panels that pictures of a model are made of, each drawn on Matplotlib axes."""

import math
import textwrap
from typing import Any, NamedTuple

import numpy as np

from .._checks import Flags, Floats, finite, floats
from .._errors import counted, require
from .._planes import Description, Planes, Polyline, SoftPlanes, printable, table_of

DATA_COLOUR = "#33415c"
MODEL_COLOUR = "#d1495b"
# More dots than this only hide each other, and more planes than this hide the model.
_MOST_DOTS = 20_000
_MOST_DRAWN_PLANES = 20
# The dots share this much area, in square points, within sizes that can be told apart.
_TOTAL_DOT_AREA = 4000
_DOT_AREAS = (3, 22)
# A colour needs a larger dot than a position does.
_COLOURED_DOT_FACTOR = 3
# Beyond this, dots as shapes make an SVG or a PDF slow to open.
_MOST_VECTOR_DOTS = 2000
# Grids about as fine as a panel's pixels.
_CURVE_POINTS = 1200
_MAP_POINTS = 400
# The number of colours in Matplotlib's "Set3".
_REGION_COLOURS = 12
# A plane far off the panel is clipped here, lest its exponential overflow.
_LARGEST_LOG = 300
# A band of 100% has no upper edge, so it is drawn to the model over this.
_LEAST_RATIO = 0.1
_LEGEND_PLACES = {"convex": "upper center", "concave": "lower center", "any": "best"}
# The characters that fit across a panel.
_LABEL_WIDTH = 70


class DrawnRows(NamedTuple):
    """The rows to draw, and their residuals in the space of the planes."""

    X: Floats
    y: Floats
    residuals: Floats


def sample_of(model: Description, X: Any, y: Any) -> DrawnRows:
    """All the rows or, of very many, an even share and the two worst."""
    from .._rows import checked_points, per_row
    from .evaluation import inputs_of

    points = inputs_of(model, X)
    actual = floats("y", np.asarray(per_row("y", y, len(points))))
    fitted = np.asarray(_evaluated(model, points))
    log = model.space == "log"
    residuals = checked_points("y", actual, 0, log) - (np.log(fitted) if log else fitted)
    if model.report.relative:
        residuals = (actual - fitted) / np.where(actual, np.abs(actual), np.inf)
    rows = np.arange(len(residuals))
    if len(rows) > _MOST_DOTS:
        drawn = np.random.default_rng(0).choice(rows, _MOST_DOTS)
        rows = np.union1d(drawn, [residuals.argmin(), residuals.argmax()])
    inputs = finite("X", floats("X", np.asarray(points[rows])))
    return DrawnRows(inputs, actual[rows], residuals[rows])


def label(axes: Any, x: str, y: str, title: str) -> None:
    """Label the axes. A user's names stay text, even with dollar signs."""
    for setter, text in ((axes.set_xlabel, x), (axes.set_ylabel, y), (axes.set_title, title)):
        setter(textwrap.fill(printable(text), _LABEL_WIDTH), parse_math=False, fontsize=10)
    axes.spines[["top", "right"]].set_visible(False)


def title_of(model: Description) -> str:
    """The size and the error."""
    word = "smooth term" if isinstance(model, SoftPlanes) else "piece"
    title = counted(model.pieces, word if model.shape == "any" else f"{model.shape} {word}")
    if model.report.max_error is None:
        return title
    if model.report.relative:
        return f"{title}, maximum error {100 * model.report.max_error:.3g}%"
    unit = " in log units" if model.space == "log" else ""
    return f"{title}, maximum error {model.report.max_error:.3g}{unit}"


def draw_curve(axes: Any, model: Description, sample: DrawnRows | None, title: str) -> None:
    """A model of one input, with its kinks, its error band and any data."""
    log = model.space == "log"
    grid = _grid(model, sample, 0, _CURVE_POINTS)
    is_known = _is_known(model, grid[:, None])
    grid = grid[is_known] if is_known.sum() > 1 else grid
    if isinstance(model, Polyline):  # A gap in the line stands for each jump.
        grid = np.union1d(grid, np.append(model.x, np.nextafter(model.jumps, -np.inf)))
        grid = grid[grid > 0] if log else grid
    curve = _evaluated(model, grid)
    if isinstance(model, Polyline):
        after = np.searchsorted(grid, model.jumps)
        grid, curve = np.insert(grid, after, model.jumps), np.insert(curve, after, np.nan)
    if model.report.max_error:
        band = [_with_residual(model, curve, end) for end in _residual_range(model)]
        axes.fill_between(
            grid, *band, color=MODEL_COLOUR, alpha=0.15, linewidth=0, label="error band"
        )
    if sample is not None:
        axes.scatter(
            sample.X[:, 0], sample.y, color=DATA_COLOUR, label="data", zorder=3, **_dots(sample)
        )
    if model.report.worst_point is not None:
        _mark_worst(
            axes, model, *model.report.worst_point, *_evaluated(model, model.report.worst_point)
        )
    kinks = list(np.flatnonzero(np.diff(_evaluated(model, grid, "piece"))))
    if isinstance(model, SoftPlanes):
        kinks = []
    elif isinstance(model, Polyline):
        kinks = list(np.flatnonzero(np.isin(grid, [*model.x, *np.nextafter(model.jumps, -np.inf)])))
    axes.plot(
        grid, curve, "-o", color=MODEL_COLOUR, markevery=kinks, mfc="white", label="model", zorder=4
    )
    if log:
        axes.set(xscale="log", yscale="log")
    axes.set(xlim=axes.get_xlim(), ylim=axes.get_ylim())  # The planes must not widen the view.
    if isinstance(model, Planes) and model.pieces <= _MOST_DRAWN_PLANES:
        _draw_planes(axes, model, grid)
    axes.legend(frameon=False, loc=_LEGEND_PLACES[model.shape])
    label(axes, model.input_names[0], model.target_name, title)
    _label_with_dates(axes, model)


def _label_with_dates(axes: Any, model: Description) -> None:
    """The axis counts as the model does, and its ticks are at round dates."""
    if model.clock is None:
        return
    dates = require("matplotlib.dates", "plot")
    ends = list(model.clock.times(np.array(axes.get_xlim())).tolist())
    zone = getattr(ends[0], "tzinfo", None)
    locator = dates.AutoDateLocator(zone, minticks=3, maxticks=7)
    ticks = locator.tick_values(*ends)
    formatter = dates.ConciseDateFormatter(locator, zone)
    times = [own if zone else own.replace(tzinfo=None) for own in dates.num2date(ticks, zone)]
    limits = axes.get_xlim()
    axes.set_xticks(model.clock.numbers(times), formatter.format_ticks(ticks))
    axes.set_xlim(limits)
    context = ", ".join(filter(None, [formatter.get_offset(), model.clock.zone]))
    axes.xaxis.label.set_text(axes.get_xlabel() + f" ({context})" * bool(context))


def _mark_worst(axes: Any, model: Description, across: float, up: float) -> None:
    between = model.report.between or 0.0
    size = f"{100 * between:.3g}%" if model.report.relative else f"{between:.3g}"
    text = f"furthest off between the rows: {size}"
    axes.plot(
        [across],
        [up],
        "X",
        color="black",
        mec="white",
        markersize=10,
        label=text,
        zorder=5,
        clip_on=False,
    )


def _with_residual(model: Description, values: Floats, residual: float) -> Floats:
    """The targets that have this residual, where the model has these values."""
    if model.report.relative:
        return values / np.maximum(1 - residual * np.sign(values), _LEAST_RATIO)
    return (
        values * math.exp(min(residual, _LARGEST_LOG))
        if model.space == "log"
        else values + residual
    )


def _draw_planes(axes: Any, model: Planes, grid: Floats) -> None:
    for slope, intercept in table_of(model):
        if model.space == "log":
            heights = np.exp(np.clip(slope * np.log(grid) + intercept, -_LARGEST_LOG, _LARGEST_LOG))
        else:
            heights = slope * grid + intercept
        axes.plot(grid, heights, color=MODEL_COLOUR, linewidth=0.5, alpha=0.4)


def draw_regions(axes: Any, model: Description, sample: DrawnRows | None) -> None:
    """A model of two inputs, as the region of each piece under the model's contours."""
    across, up = np.meshgrid(
        _grid(model, sample, 0, _MAP_POINTS), _grid(model, sample, 1, _MAP_POINTS)
    )
    grid = np.column_stack([across.ravel(), up.ravel()])
    regions = np.unique(_evaluated(model, grid, "piece"), return_inverse=True)[1]
    is_unknown = ~_is_known(model, grid).reshape(across.shape)
    colours = np.ma.array(regions.reshape(across.shape) % _REGION_COLOURS, mask=is_unknown)
    axes.pcolormesh(
        across, up, colours, cmap="Set3", vmin=-0.5, vmax=_REGION_COLOURS - 0.5, rasterized=True
    )
    if not is_unknown.all():
        values = np.ma.array(_evaluated(model, grid).reshape(across.shape), mask=is_unknown)
        contours = axes.contour(across, up, values, colors=DATA_COLOUR, linewidths=0.5)
        axes.clabel(contours, fontsize=7)
    _draw_outline(axes, model)
    if model.report.worst_point is not None:
        _mark_worst(axes, model, *model.report.worst_point)
        axes.legend(loc="upper left", fontsize=8)
    first, second = model.input_names
    label(axes, first, second, f"Region of each piece, and contours of {model.target_name}")


def _is_known(model: Description, X: Floats) -> Flags:
    """Whether each point is in the domain, and in none of its gaps."""
    is_known: Flags = _evaluated(model, X, "inside")
    if model.domain.gaps is not None:
        is_known &= ~model.domain.gaps.hold(np.log(X) if model.space == "log" else X)
    return is_known


def _draw_outline(axes: Any, model: Description) -> None:
    vertices = model.domain.vertices
    if vertices is None or model.domain.is_box or not len(vertices):
        return
    across, up = (vertices - vertices.mean(axis=0)).T
    ring = vertices[np.argsort(np.arctan2(up, across))]
    ring = np.exp(ring) if model.space == "log" else ring
    axes.plot(*np.vstack([ring, ring[:1]]).T, color=DATA_COLOUR, linewidth=1, clip_on=False)


def draw_model_against_actual(axes: Any, model: Description, sample: DrawnRows, title: str) -> None:
    """A model of any number of inputs, as its value on each row against the row's own."""
    axes.scatter(sample.y, _evaluated(model, sample.X), color=DATA_COLOUR, **_dots(sample))
    label(axes, f"{model.target_name}: actual", f"{model.target_name}: model", title)


def draw_residuals(axes: Any, model: Description, sample: DrawnRows) -> None:
    """The residuals in their band, along the only input or else along the model's value."""
    if len(model.input_names) == 1:
        positions = sample.X[:, 0]
        along = model.input_names[0]
    else:
        positions = _evaluated(model, sample.X)
        along = f"{model.target_name}: model"
    axes.axhspan(*_residual_range(model), color=MODEL_COLOUR, alpha=0.15, linewidth=0)
    axes.axhline(0, color=MODEL_COLOUR, linewidth=1)
    axes.scatter(positions, sample.residuals, color=DATA_COLOUR, **_dots(sample))
    label(axes, along, _residual_name(model), "Residuals and the error band")
    axes.set(xscale=model.space)
    _label_with_dates(axes, model)


def draw_residual_map(axes: Any, model: Description, sample: DrawnRows) -> None:
    """The residuals as colours over two inputs, with the largest on top."""
    sizes = np.abs(sample.residuals)
    largest = float(sizes.max()) or 1.0
    order = np.argsort(sizes)
    style = _dots(sample)
    style["s"] *= _COLOURED_DOT_FACTOR
    dots = axes.scatter(
        *sample.X[order].T,
        c=sample.residuals[order],
        cmap="coolwarm",
        vmin=-largest,
        vmax=largest,
        **style,
    )
    _draw_outline(axes, model)
    axes.figure.colorbar(dots).set_label(printable(_residual_name(model)), parse_math=False)
    first, second = model.input_names
    label(axes, first, second, title_of(model))
    axes.set(xscale=model.space, yscale=model.space)


def _evaluated(model: Description, X: Any, what: str = "value") -> Any:
    from .evaluation import each_row

    return each_row(model, X, what)


def _grid(model: Description, sample: DrawnRows | None, k: int, count: int) -> Floats:
    """Values of input k that span its bounds and its data."""
    values: list[float] = []
    if model.bounds is not None:
        values.extend(model.bounds[k])
    if sample is not None:
        values.extend(sample.X[:, k])
    if not values:
        raise ValueError("This model has no bounds to draw within: pass X and y.")
    low = min(values)
    high = max(values)
    if low == high:
        padding = (abs(low) or 1) / 10
        low -= padding
        high += padding
    spaced = np.geomspace if model.space == "log" else np.linspace
    grid: Floats = spaced(low, high, count)
    return grid


def _dots(sample: DrawnRows) -> dict[str, Any]:
    count = len(sample.y)
    area = float(np.clip(_TOTAL_DOT_AREA / count, *_DOT_AREAS))
    return {"s": area, "linewidths": 0, "rasterized": count > _MOST_VECTOR_DOTS}


def _residual_range(model: Description) -> tuple[float, float]:
    """The least and the greatest residual that the report allows."""
    error = model.report.max_error or 0.0
    least = 0.0 if model.report.side == "below" else -error
    greatest = 0.0 if model.report.side == "above" else error
    return least, greatest


def _residual_name(model: Description) -> str:
    formula = "log(actual / model)" if model.space == "log" else "actual - model"
    if model.report.relative:
        formula = "(actual - model) / |actual|"
    return f"{model.target_name}: {formula}"
