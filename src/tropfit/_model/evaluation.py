"""A model's value, gradient or piece on each row, one block at a time."""

from itertools import accumulate
from typing import Any

import numpy as np

from .._checks import Floats, is_dask
from .._errors import counted, warn
from .._numerics import evaluate, evaluate_softly, parallel_map, spans
from .._planes import (
    Description,
    Parts,
    Polyline,
    SoftPlanes,
    by_name,
    heights_along,
    lines_between,
    parts_of,
    points_of,
    segments_at,
    sign_of,
    table_of,
)
from .._rows import BLOCK_ROWS, checked_points, in_memory, paired, points, shuffles_of

# A block takes a fraction of a second, so that Ctrl-C is heard, but has rows enough to vectorise.
_MOST_PRODUCTS_A_BLOCK = 200_000_000
_LEAST_BLOCK_ROWS = 256


def _own_columns(model: Description, X: Any) -> Any:
    X = by_name(X, model.input_names)
    return X if model.clock is None else model.clock.numbers(X)


def inputs_of(model: Description, X: Any) -> Any:
    """X as a 2-D array with the model's inputs in its order."""
    array = points("X", _own_columns(model, X))
    d = len(model.input_names)
    if array.shape[1] != d:
        hint = ""
        if array.shape == (d, 1):
            hint = f" For one point, nest it: [[{', '.join(model.input_names)}]]."
        raise ValueError(
            f"X has {counted(array.shape[1], 'column')}, but the model has "
            f"{counted(d, 'input')}.{hint}"
        )
    return array


def rows_of(model: Description, X: Any, y: Any, weights: Any = None) -> list[Any]:
    """The model's inputs, y and any weights as NumPy arrays whose rows pair up."""
    return in_memory(paired(_own_columns(model, X), y, weights))


def each_row(model: Description, X: Any, what: str) -> Any:
    """The "value", "gradient" or "piece" of every row, or whether it is "inside" the domain."""
    array = inputs_of(model, X)
    planes = None if isinstance(model, Polyline) else parts_of(model)
    dtype = {"piece": np.int64, "inside": np.bool_}.get(what, np.float64)
    columns = array.shape[1:] if what == "gradient" else ()
    if isinstance(model, Polyline) and what in ("value", "gradient"):
        columns = model.y.shape[1:] or columns
    if shuffles_of(array):
        text = (
            "X comes out of a Dask shuffle, so the result's rows may be in another order than "
            "those of the frame when it is computed again. Call persist() on the frame first, or "
            "use frame.map_partitions."
        )
        warn(text)
    if is_dask(array):
        array = array.rechunk({1: -1})
        first_rows = list(accumulate(array.chunks[0], initial=0))
        return array.map_blocks(
            lambda block, block_id: _block(model, planes, block, first_rows[block_id[0]], what),
            drop_axis=None if columns else 1,
            chunks=(array.chunks[0], *((size,) for size in columns)),
            meta=np.zeros((0, *columns), dtype),
        )
    out = np.empty((len(array), *columns), dtype)

    def fill(part: slice) -> None:
        out[part] = _block(model, planes, array[part], part.start, what)

    size = 1 if planes is None else planes.added.size + planes.subtracted.size
    block_rows = max(_LEAST_BLOCK_ROWS, min(BLOCK_ROWS, _MOST_PRODUCTS_A_BLOCK // size))
    parallel_map(fill, spans(len(out), block_rows), len(out) * size)
    return out


def _block(model: Description, parts: Parts | None, block: Any, first_row: int, what: str) -> Any:
    log = model.space == "log"
    if what == "inside":
        X = checked_points("X", block, first_row, False)
        has_logs = (X > 0).all(axis=1) | (not log)
        return has_logs & model.domain.holds(np.log(np.where(X > 0, X, 1.0)) if log else X)
    X = checked_points("X", block, first_row, log)
    if parts is None:
        values, detail = _of_segments(model, X[:, 0], what)
    elif isinstance(model, SoftPlanes):
        values, detail = _of_terms(model, X, what)
    else:
        values, detail = _of_parts(parts, X, what)
    if what == "piece":
        return detail
    values = values + 0.0  # Adding 0 turns -0 into 0.
    if log:
        values = np.exp(values)
    if what == "value":
        return values
    return detail * (values.reshape(len(X), -1) / block) if log else detail


def _of_parts(parts: Parts, X: Floats, what: str) -> tuple[Floats, Any]:
    """The values in the space of the planes, and the pieces or the slopes if they are wanted."""
    added, p = _highest(X, parts.added)
    subtracted, q = _highest(X, parts.subtracted)
    values = np.broadcast_to(added - subtracted, len(X))
    if what == "gradient":
        return values, np.broadcast_to(
            parts.added[p, :-1] - parts.subtracted[q, :-1], X.shape
        ) + 0.0
    if what == "piece":
        return values, np.broadcast_to(p * len(parts.subtracted) + q, len(X)).copy()
    return values, None


def _of_segments(model: Any, places: Floats, what: str) -> tuple[Floats, Any]:
    """The same for a curve, which has a column of slopes for each target."""
    x, Y = points_of(model)
    values = heights_along(x, Y, places).reshape(len(places), *model.y.shape[1:])
    pieces = None if what == "value" else segments_at(x, places)
    return values, lines_between(x, Y)[0][pieces] if what == "gradient" else pieces


def _of_terms(model: SoftPlanes, X: Floats, what: str) -> tuple[Floats, Any]:
    """The same for a soft maximum."""
    sign = sign_of(model)
    values, shares = evaluate_softly(X, sign * table_of(model), model.sharpness)
    if what == "gradient":
        return sign * values, np.einsum("ji,jk->ik", shares, model.slopes)
    return sign * values, shares.argmax(axis=0) if what == "piece" else None


def _highest(X: Floats, planes: Floats) -> tuple[Any, Any]:
    """As `evaluate`, but a part that is 0 takes no pass over the rows."""
    return evaluate(X, planes) if planes.any() else (0.0, 0)
