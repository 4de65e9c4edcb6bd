"""Matching data and variables by their labels, on linopy's named dimensions."""

from typing import Any

import numpy as np

from ..._checks import floats
from ..._errors import require
from .keys import cells_of


def is_variable(value: Any) -> bool:
    """Whether this is a linopy variable or expression."""
    return type(value).__module__.startswith("linopy")


def indexes_of(value: Any) -> dict[str, Any]:
    """The labels along each dimension of a variable, an expression or a labelled array."""
    pandas = require("pandas", "linopy")
    return {
        dim: value.indexes[dim] if dim in value.indexes else pandas.RangeIndex(value.sizes[dim])
        for dim in value.dims
        if dim != "_term"
    }


def variable_like(what: str, value: Any, indexes: dict[str, Any]) -> Any:
    """A variable in the order of these labels. Left alone, linopy would pair them by place."""
    for dim, own in indexes_of(value).items():
        if not own.equals(indexes[dim]):
            places = _places(what, own, indexes[dim])
            if (places < 0).any():
                label = indexes[dim][places.argmin()]
                raise ValueError(f"{what} has no entry at {dim} {label}, where y has one.")
            value = value.isel({dim: places})
    return value


def data_like(what: str, value: Any, indexes: dict[str, Any]) -> Any:
    """Data as an array on these labels, with NaN where it has no value.

    A dimension of a labelled array that matches none of them is added to ``indexes``.
    """
    xarray = require("xarray", "linopy")
    pandas = require("pandas", "linopy")
    if isinstance(value, dict):
        value = pandas.Series(value)
    if hasattr(value, "iloc"):
        value = _unstacked(what, value, indexes)
        axes = [(axis.name, axis) for axis in value.axes]
        numbers = floats(what, cells_of(value).tolist())
    elif hasattr(value, "dims"):
        axes = list(indexes_of(value).items())
        numbers = floats(what, value.to_numpy())
        # A dimension without labels goes by place.
        axes = [
            (d, own if d in value.indexes else _same_size(what, d, own, indexes)) for d, own in axes
        ]
    else:
        numbers = floats(what, value)
        axes = _axes_by_size(what, numbers.shape, indexes)
    dims: list[str] = []
    for k, (name, own) in enumerate(axes):
        dim = _dimension(what, name, own, {d: i for d, i in indexes.items() if d not in dims})
        if dim is None and not hasattr(value, "dims") and indexes:
            raise ValueError(
                f"{what} has labels such as {own[0]} that match no dimension of y. "
                f"Name its axis as one of {', '.join(map(repr, indexes))}."
            )
        dims.append(dim or name or f"dim_{k}")
        places = _places(what, own, indexes.setdefault(dims[-1], own))
        padding = [(0, int(axis == k)) for axis in range(numbers.ndim)]
        numbers = np.pad(numbers, padding, constant_values=np.nan).take(places, axis=k)
    return xarray.DataArray(numbers, dims=dims).assign_coords(coords_of(indexes, dims))


def coords_of(indexes: dict[str, Any], dims: list[str]) -> Any:
    """The coordinates of these dimensions."""
    xarray = require("xarray", "linopy")
    coords = xarray.Coordinates()
    for dim in dims:
        if indexes[dim].nlevels > 1:
            coords = coords.assign(xarray.Coordinates.from_pandas_multiindex(indexes[dim], dim))
        else:
            coords = coords.assign({dim: indexes[dim].rename(dim)})
    return coords


def _unstacked(what: str, table: Any, indexes: dict[str, Any]) -> Any:
    """A series whose two levels are two dimensions, as a frame."""
    is_stacked = table.ndim == 1 and table.index.nlevels == 2
    if not is_stacked or any(index.nlevels == 2 for index in indexes.values()):
        return table
    _places(what, table.index, table.index)
    return table.unstack()


def _places(what: str, own: Any, wanted: Any) -> Any:
    """Where each wanted label stands among an operand's own, or -1."""
    if not own.is_unique:
        raise ValueError(f"{what} has two values at {own[own.duplicated()][0]}. Keep one.")
    if own.nlevels != wanted.nlevels:
        return np.full(len(wanted), -1)
    return own.get_indexer(wanted)


def _same_size(what: str, dim: str, own: Any, indexes: dict[str, Any]) -> Any:
    if dim not in indexes:
        return _axes_by_size(what, (len(own),), indexes)[0][1] if dim.startswith("dim_") else own
    if len(own) != len(indexes[dim]):
        raise ValueError(f"{what} has {len(own)} values for the {len(indexes[dim])} of {dim!r}.")
    return indexes[dim]


def _dimension(what: str, name: Any, own: Any, free: dict[str, Any]) -> str | None:
    """The dimension of this name, or else the one with most of its labels among these."""
    if name in free:
        return str(name)
    shares = {
        dim: (round((_places(what, own, index) >= 0).mean(), 9), len(index) == len(own))
        for dim, index in free.items()
    }
    best = [dim for dim, share in shares.items() if share[0] and share == max(shares.values())]
    is_named = name is not None and not str(name).startswith("dim_")
    if (
        is_named
        and best
        and own.dtype.kind in "iu"
        and not own.symmetric_difference(free[best[0]]).empty
    ):
        return None  # Whole numbers under another name may agree by chance.
    if len(best) > 1:
        raise ValueError(f"{what} fits both {best[0]!r} and {best[1]!r}. Name its axis as one.")
    return best[0] if best else None


def _axes_by_size(what: str, shape: tuple[int, ...], indexes: dict[str, Any]) -> list[Any]:
    sizes = tuple(map(len, indexes.values()))
    if shape in (sizes, ()):
        return list(indexes.items())[: len(shape)]
    axes = [pair for size in shape for pair in indexes.items() if len(pair[1]) == size]
    if len(axes) != len(shape) or len(dict(axes)) != len(shape):
        raise ValueError(
            f"{what} has shape {shape} and no labels, and y has {sizes}. Give it as a pandas "
            "Series or an xarray DataArray that names its dimension."
        )
    return axes
