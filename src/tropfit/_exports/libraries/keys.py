"""Matching containers by key, for the libraries that build one constraint at a time.

A key is a tuple with one label for each dimension. A single point has the key ``()``.
"""

import math
from collections.abc import Mapping, Sequence
from itertools import permutations
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

Key = tuple[Any, ...]


class Keyed(NamedTuple):
    """Items by key. Those of a list or an array are not ``labelled``: their keys are places."""

    items: dict[Key, Any]
    labelled: bool = True
    dimensions: tuple[Any, ...] = ()  # What each dimension is called, where that is known.

    @property
    def rank(self) -> int:
        """The number of dimensions."""
        return len(next(iter(self.items), ()))

    @property
    def shape(self) -> tuple[int, ...]:
        """The size of each dimension or, if some keys are missing, the number of items."""
        sizes = tuple(len(set(column)) for column in zip(*self.items, strict=False))
        is_whole = math.prod(sizes) == len(self.items) and (self.rank < 2 or not self.labelled)
        return sizes if is_whole else (len(self.items),)


def label_of(key: Key) -> Any:
    """A key as its owner writes it."""
    return key[0] if len(key) == 1 else key


def as_key(label: Any) -> Key:
    """A label as a key."""
    return label if isinstance(label, tuple) else (label,)


def keyed(what: str, value: Any) -> Keyed | None:
    """A dict, series, frame, labelled array, array or list by key. None for anything else."""
    if hasattr(value, "dims") and hasattr(value, "to_series"):
        value = value.to_series() if value.dims else value.to_numpy()
    if hasattr(value, "iloc"):
        return _from_pandas(what, value)
    if isinstance(value, Mapping):
        return Keyed(_flattened(value))
    if isinstance(value, list | tuple | range) or hasattr(value, "to_numpy"):
        value = np.array(value, dtype=object)
    if isinstance(value, np.ndarray):
        places = np.ndindex(value.shape)
        return Keyed(dict(zip(places, value.ravel().tolist(), strict=True)), labelled=False)
    return None


def cells_of(table: Any) -> NDArray[np.object_]:
    """The values of a pandas series or frame, with NaN for every kind of missing one."""
    # to_numpy(na_value=...) fails on whole numbers in pandas 2, and on frames in pandas 3.
    return np.where(table.isna(), np.nan, table.to_numpy(object))


def _from_pandas(what: str, table: Any) -> Keyed:
    keys = list(map(as_key, table.index))
    names = tuple(table.index.names)
    if table.ndim == 2:
        keys = [(*row, *as_key(column)) for row in keys for column in table.columns]
        names += tuple(table.columns.names)
    items = dict(zip(keys, cells_of(table).ravel().tolist(), strict=True))
    if len(items) < len(keys):
        seen: set[Key] = set()
        for key in keys:
            if key in seen:
                raise ValueError(f"{what} has two values at {label_of(key)}. Keep one.")
            seen.add(key)
    return Keyed(items, True, names)


def _flattened(mapping: Mapping[Any, Any]) -> dict[Key, Any]:
    items: dict[Key, Any] = {}
    for label, item in mapping.items():
        # Only a plain dict nests: some libraries' expressions are dicts too.
        if type(item) is dict:
            items |= {(*as_key(label), *key): inner for key, inner in _flattened(item).items()}
        else:
            items[as_key(label)] = item
    return items


def aligned(what: str, part: Keyed, whole: Keyed) -> list[Any]:
    """The part's item for each key of the whole. The part may lack dimensions."""
    if part is whole or not whole.items:
        return list(whole.items.values())
    if not part.items:
        raise ValueError(f"{what} is empty.")
    if not part.rank:
        return [part.items[()]] * len(whole.items)
    if part.rank > whole.rank and not part.labelled and part.shape[-1] == 1:  # A column.
        return aligned(what, Keyed({k[:-1]: item for k, item in part.items.items()}, False), whole)
    if part.rank > whole.rank:
        raise ValueError(f"{what} has {part.rank} dimensions, but y has only {whole.rank}.")
    columns = list(zip(*whole.items, strict=True))
    if not part.labelled:
        columns = [_places(column) for column in columns]
    elif not whole.labelled:
        part = _by_place(part)
    axes = _axes(what, part, whole, columns)
    try:
        return [part.items[key] for key in zip(*(columns[k] for k in axes), strict=True)]
    except KeyError as missing:
        label = label_of(missing.args[0])
        raise ValueError(f"{what} has no value at {label}, where y has one.") from None


def axis_of_units(whole: Keyed, by: Any, known: Sequence[Any]) -> tuple[int, dict[Any, Any]]:
    """The dimension of y along which the model changes, and the label for each place along it.

    ``by`` is the dimension's name, its set, its number, or its labels. Without it, the one
    dimension that has the ``known`` labels is taken.
    """
    columns = [list(dict.fromkeys(column)) for column in zip(*whole.items, strict=True)]
    name = getattr(by, "local_name", by)
    if isinstance(by, int) and -whole.rank <= by < whole.rank:
        axes = [by]
        if not whole.labelled and len(columns[by]) == len(known) and set(known) != set(columns[by]):
            return by, dict(enumerate(known))
    elif isinstance(name, str) and name in whole.dimensions:
        axes = [k for k, own in enumerate(whole.dimensions) if own == name]
    elif isinstance(name, str) and any(whole.dimensions):
        listed = ", ".join(map(repr, whole.dimensions))
        raise ValueError(f"y has no dimension {name!r}. Its dimensions are {listed}.")
    elif whole.labelled:
        texts = set(map(str, known))
        shares = [len(texts.intersection(map(str, column))) / len(column) for column in columns]
        axes = [k for k, share in enumerate(shares) if share == max(shares)]
    else:
        labels = list(known if by is None or isinstance(by, str | int) else by)
        axes = [k for k, column in enumerate(columns) if len(column) == len(labels)]
        if len(axes) == 1 and not (by is None or isinstance(by, str | int)):
            return axes[0], dict(enumerate(labels))
        raise ValueError(
            f"y has shape {whole.shape} and no labels. Give by as the list of the units' labels, "
            "in the order of the one dimension that is as long, or as the number of the dimension "
            "that has the units in the order of their models."
        )
    if len(axes) != 1:
        raise ValueError(
            "It is not clear which dimension of y holds the units. Give by as its number."
        )
    return axes[0], {}


def _places(column: tuple[Any, ...]) -> tuple[int, ...]:
    place = {label: at for at, label in enumerate(dict.fromkeys(column))}
    return tuple(place[label] for label in column)


def _by_place(part: Keyed) -> Keyed:
    """Labels that count from 0 are places already. Others give way to their order."""
    columns = list(zip(*part.items, strict=True))
    counted = [c if set(c) == set(_places(c)) else _places(c) for c in columns]
    return Keyed(dict(zip(zip(*counted, strict=True), part.items.values(), strict=True)), False)


def _axes(what: str, part: Keyed, whole: Keyed, columns: list[tuple[Any, ...]]) -> tuple[int, ...]:
    """The dimension of the whole that each dimension of the part stands for."""
    if whole.rank == 1 and part.labelled:
        return (0,)
    theirs = list(map(set, columns))
    ours = list(map(set, zip(*part.items, strict=True)))

    def likeness(axes: tuple[int, ...]) -> tuple[int, int, int, float]:
        pairs = [(ours[k], theirs[axis]) for k, axis in enumerate(axes)]
        names = [whole.dimensions[axis] for axis in axes] if whole.dimensions else []
        return (
            sum(a is not None and a == b for a, b in zip(part.dimensions, names, strict=False)),
            sum(a >= b for a, b in pairs),
            sum(a == b for a, b in pairs),
            sum(len(a & b) / len(b) for a, b in pairs),
        )

    scores = {axes: likeness(axes) for axes in permutations(range(whole.rank), part.rank)}
    best = [axes for axes, score in scores.items() if score == max(scores.values())]
    if not part.labelled and any(ours[k] != theirs[axis] for k, axis in enumerate(best[0])):
        sizes = tuple(map(len, ours))
        raise ValueError(f"{what} has shape {sizes}, but y has {tuple(map(len, theirs))}.")
    if len(best) > 1 and part.rank < whole.rank and scores[best[0]][1]:
        raise ValueError(
            f"{what} fits more than one dimension of y. Give it a value for every key of y."
        )
    return best[0]
