"""Checks and conversions of arguments, shared by every public function."""

import math
import re
import sys
from collections.abc import Sequence
from numbers import Integral, Real
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ._errors import did_you_mean

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Indices = NDArray[np.int32]
Flags = NDArray[np.bool_]

EPS = sys.float_info.epsilon
SHAPES = ("convex", "concave")
SIDES = ("both", "below", "above")
SPACES = ("linear", "log")
# PyArrow keeps the unnamed index of a pandas frame as a column, which is no data.
_PANDAS_INDEX = re.compile(r"__index_level_\d+__")


def flag(name: str, value: object) -> bool:
    """True or False, and nothing that merely counts as one."""
    if not isinstance(value, bool | np.bool_):
        raise ValueError(f"{name} must be True or False, not {value!r}.")
    return bool(value)


def flag_or(name: str, value: object, word: str) -> bool | str:
    """True, False or this one word."""
    if isinstance(value, str) and value == word:
        return word
    if not isinstance(value, bool | np.bool_):
        raise ValueError(f"{name} must be True or False, or {word!r}, not {value!r}.")
    return bool(value)


def option(name: str, value: object, choices: Sequence[str]) -> str:
    """``value``, if it is one of the choices."""
    if isinstance(value, str) and value in choices:
        return value
    listed = ", ".join(repr(choice) for choice in choices)
    raise ValueError(
        f"{name} must be one of {listed}, not {value!r}.{did_you_mean(str(value), choices)}"
    )


def number(name: str, value: Any, *, positive: bool = False, infinite: bool = False) -> float:
    """A float that is at least 0, or above 0 if ``positive``."""
    if type(value) is not float:
        if isinstance(value, np.ndarray) and value.ndim == 0:
            value = value.item()
        if isinstance(value, bool) or not isinstance(value, Real):
            raise ValueError(f"{name} must be a number, not {value!r}.")
    result = float(value)
    if not (result > 0 if positive else result >= 0):
        raise ValueError(f"{name} must be {'above' if positive else 'at least'} 0, not {value}.")
    if result == math.inf and not infinite:
        raise ValueError(f"{name} must be finite, not {value}.")
    return result


def whole(name: str, value: Any, least: int = 1) -> int:
    """An integer that is at least ``least``."""
    if type(value) is not int and (isinstance(value, bool) or not isinstance(value, Integral)):
        raise ValueError(f"{name} must be a whole number, not {value!r}.")
    if value < least:
        raise ValueError(f"{name} must be at least {least}, not {value}.")
    return int(value)


def numeric(name: str, value: Any, masked: float = math.nan) -> NDArray[Any]:
    """An array of real numbers, of any dtype and not copied. Masked entries become ``masked``."""
    columns = None
    if type(value) is not np.ndarray:
        if is_frame(value):
            columns = frame_columns(value)
            value = _frame_values(name, value)
        if is_sparse(value):
            raise ValueError(f"{name} must be dense, not a sparse matrix: pass {name}.toarray().")
        if isinstance(value, np.ma.MaskedArray):
            return np.where(np.ma.getmaskarray(value), masked, floats(name, value.data))
        try:
            value = np.asarray(_decoded(value))
        except ValueError:
            raise ValueError(f"{name} has rows of different lengths.") from None
    array: NDArray[Any] = value
    if array.dtype.kind in "fiub":
        return array
    if array.dtype.kind not in "OUS":
        raise ValueError(f"{name} must hold real numbers, not {array.dtype}.")
    result = np.empty(array.shape)
    for where, cell in np.ndenumerate(array):
        try:
            result[where] = math.nan if cell is None else float(cell)
        except (TypeError, ValueError, OverflowError):
            within = "" if columns is None else f" That is column {columns[where[-1]]!r}."
            text = f"{place(name, where)} is {str(cell)!r}, not a number.{within}"
            raise ValueError(text) from None
    return result


def floats(name: str, value: Any, masked: float = math.nan) -> Floats:
    """A float64 array in any layout, copied only if need be."""
    return numeric(name, value, masked).astype(np.float64, copy=False)


def packed(array: NDArray[Any]) -> Floats:
    """The one layout that kernels are compiled for: float64, C order, writable."""
    flags = array.flags
    if flags.c_contiguous and flags.writeable and flags.aligned and array.dtype == np.float64:
        return array
    return np.array(array, dtype=np.float64, order="C")


def place(name: str, where: Sequence[int]) -> str:
    """``A[3, 1]``."""
    return f"{name}[{', '.join(str(int(index)) for index in where)}]" if len(where) else name


def refuse(name: str, array: Floats, bad: Flags, rule: str, first_row: int = 0) -> None:
    """Raise for the first entry that ``bad`` marks, if there is one."""
    if bad.any():
        where = np.unravel_index(int(bad.argmax()), bad.shape)
        shown = [int(index) for index in where]
        if shown:
            shown[0] += first_row
        raise ValueError(f"{place(name, shown)} is {spell(array[where])}: {rule}.")


def spell(value: float) -> str:
    """A number as an error message shows it."""
    if math.isnan(value):
        return "NaN"
    return "+inf" if value == math.inf else f"{value:g}"


def finite(name: str, array: Floats, first_row: int = 0) -> Floats:
    """``array``, if every entry is finite."""
    refuse(name, array, ~np.isfinite(array), "every value must be finite", first_row)
    return array


def loggable(name: str, array: Floats, first_row: int = 0) -> Floats:
    """``array``, if every entry has a logarithm."""
    bad = array <= 0
    if bad.any():
        row = int(np.argwhere(bad)[0][0]) + first_row
        refuse(name, array, bad, f"log space needs values above 0, also in row {row}", first_row)
    return array


def shaped(name: str, shape: Sequence[int], *dimensions: int) -> None:
    """Raise unless the shape has one of these numbers of axes and is not empty."""
    if len(shape) not in dimensions:
        wanted = " or ".join(f"{count}-D" for count in dimensions)
        raise ValueError(f"{name} must be {wanted}, but has shape {tuple(shape)}.")
    if 0 in shape:
        raise ValueError(f"{name} is empty: it has shape {tuple(shape)}.")


def box(name: str, value: Any, inputs: int | None = None) -> Floats:
    """One finite (low, high) pair for each input, as a (d, 2) array."""
    pairs = np.array(floats(name, value), ndmin=2)
    if pairs.ndim != 2 or pairs.shape[1] != 2 or inputs not in (None, len(pairs)) or not len(pairs):
        count = "" if inputs is None else f", {inputs} in all"
        raise ValueError(
            f"{name} must be a (low, high) pair for each input{count}, but has shape {pairs.shape}."
        )
    ordered(name, finite(name, pairs))
    return pairs


def ordered(name: str, pairs: Floats) -> None:
    """Raise for the first (low, high) pair that is the wrong way round."""
    for index, (low, high) in enumerate(pairs):
        if low > high:
            raise ValueError(f"{name}[{index}] is ({low:g}, {high:g}): low is above high.")


def is_sparse(value: object) -> bool:
    """Whether this is a SciPy sparse matrix, without importing SciPy to find out."""
    sparse = sys.modules.get("scipy.sparse")
    return hasattr(value, "tocoo") and sparse is not None and bool(sparse.issparse(value))


def is_frame(value: object) -> bool:
    """Whether this has columns. The class is asked first, since a lazy frame works to answer."""
    return hasattr(type(value), "columns") or hasattr(value, "columns")


def narwhals_frame(value: Any) -> Any:
    """A frame of any library behind the interface of Narwhals, or None if it cannot be."""
    # Narwhals is handing Dask over to a plug-in, and warns of it.
    if not is_frame(value) or is_dask(value):
        return None
    import narwhals.stable.v2 as nw
    from narwhals.exceptions import DuplicateError

    try:
        frame = nw.from_native(value, pass_through=True)
    except DuplicateError:
        return None
    if not isinstance(frame, nw.DataFrame | nw.LazyFrame):
        return None
    if frame.implementation.is_pyarrow():
        return frame.drop([name for name in frame.columns if _PANDAS_INDEX.fullmatch(name)])
    return frame


def frame_columns(value: Any) -> list[Any]:
    """The labels of a frame's columns. A lazy frame is not computed."""
    frame = narwhals_frame(value)
    if frame is None:
        return list(value.column_names if hasattr(type(value), "column_names") else value.columns)
    is_lazy = hasattr(frame, "collect")
    return list(frame.collect_schema().names() if is_lazy else frame.columns)


def _frame_values(name: str, value: Any) -> Any:
    """A frame's cells, in a form that NumPy takes."""
    frame = narwhals_frame(value)
    if frame is None or frame.implementation.is_pandas():
        return value  # NumPy takes these without a copy.
    if hasattr(frame, "collect"):
        frame = frame.collect()
    for label, kind in frame.schema.items():
        # Some libraries would turn these into counts of days or of microseconds.
        if kind.is_temporal():
            raise ValueError(f"{name} must hold real numbers, but column {label!r} is {kind}.")
    if not frame.columns:
        return np.zeros((len(frame), 0))
    if frame.implementation.is_pyarrow():
        return np.column_stack([_decoded(column) for column in frame.to_native().columns])
    return frame.to_numpy()


def _decoded(value: Any) -> Any:
    """A PyArrow dictionary column as a plain one. NumPy would get a number for each null."""
    arrow = sys.modules.get("pyarrow")
    is_column = arrow is not None and isinstance(value, arrow.ChunkedArray)
    is_encoded = is_column and hasattr(value.type, "index_type")
    return value.cast(value.type.value_type) if is_encoded else value


def is_dask(value: object) -> bool:
    """Whether this is a Dask array, frame or series."""
    return hasattr(value, "__dask_graph__") and hasattr(type(value), "npartitions")
