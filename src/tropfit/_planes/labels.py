"""Sorting the rows of a table by the labels of their groups."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from .._checks import Ints, frame_columns, is_dask, is_frame, narwhals_frame
from .._errors import did_you_mean
from .names import column_names, series_name


def places_by_label(labels: Iterable[Any]) -> dict[Any, Ints]:
    """For each label, in order of appearance, the places that have it."""
    places: dict[Any, list[int]] = {}
    for place, label in enumerate(labels):
        places.setdefault(label, []).append(place)
    return {label: np.array(own) for label, own in places.items()}


def labelled_rows(X: Any, by: Any) -> tuple[dict[Any, Ints], tuple[str, ...], Any]:
    """The rows of each label, what the labels are called, and X without any column of labels.

    ``by`` has a label or a row of labels for each row of X, or names one or more of its columns.
    """
    if is_dask(X) or is_dask(by):
        raise ValueError("by needs the data in memory. Call compute() first.")
    names = [by] if isinstance(by, str) else list(by) if isinstance(by, list | tuple) else []
    columns = frame_columns(X) if is_frame(X) else []
    if isinstance(by, str) and by not in columns:
        hint = did_you_mean(by, map(str, columns))
        raise ValueError(f"X has no column {by!r}, so give by as one label for each row.{hint}")
    if names and all(isinstance(name, str) and name in columns for name in names):
        frame = narwhals_frame(X).lazy().collect()
        by, X = frame.select(names).to_native(), frame.drop(names).to_native()
    keys = column_names(by) if is_frame(by) else None
    labels = _labels(by)
    if len(labels) != len(X):
        raise ValueError(f"X has {len(X)} rows and by has {len(labels)}: they must match.")
    rows = places_by_label(labels)
    for label, own in rows.items():
        if any(map(_is_missing, label if isinstance(label, tuple) else [label])):
            raise ValueError(f"by has no label at row {own[0]}. Fill it in, or drop that row.")
    width = len(labels[0]) if labels and isinstance(labels[0], tuple) else 1
    default = [series_name(by) or "unit"] if width == 1 else [f"key{k + 1}" for k in range(width)]
    return rows, tuple(keys or default), X


def _labels(by: Any) -> list[Any]:
    if (frame := narwhals_frame(by)) is not None:
        listed = frame.lazy().collect().rows()
    else:
        ways = (getattr(by, name, None) for name in ("to_pylist", "to_list", "tolist"))
        listed = next(filter(None, ways), lambda: list(by))()
    rows = [tuple(own) if isinstance(own, list | tuple) else (own,) for own in listed]
    return [own if len(own) > 1 else own[0] for own in rows]


def _is_missing(label: Any) -> bool:
    is_itself = label == label  # NaN and NaT are not, and pandas' NA does not say.
    return label is None or not (isinstance(is_itself, bool | np.bool_) and is_itself)
