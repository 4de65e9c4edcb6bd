"""Operands as whole arrays, for the libraries that build many constraints at a time."""

from collections.abc import Callable
from typing import Any

import numpy as np

from ..._checks import Floats, floats
from ..formulations import LinearRow, OperandData, Symbol
from .keys import Keyed, aligned, keyed, label_of


def numbers_like(what: str, value: Any, shape: tuple[int, ...]) -> Floats:
    """Data for each entry of an array. Labels that count from 0 are taken as its places."""
    is_labelled = isinstance(value, dict) or hasattr(value, "iloc") or hasattr(value, "dims")
    part = keyed(what, value) if is_labelled else None
    if part is not None:
        whole = Keyed(dict.fromkeys(np.ndindex(shape)), labelled=False)
        return floats(what, np.array(aligned(what, part, whole))).reshape(shape)
    array = floats(what, value)
    try:
        return np.broadcast_to(array, shape)
    except ValueError:
        raise ValueError(f"{what} has shape {array.shape}, but y has {shape}.") from None


def data_of(values: Floats) -> OperandData:
    """An array's numbers, labelled by their places."""
    return OperandData(
        np.ravel(values),
        lambda at: label_of(tuple(map(int, np.unravel_index(at, np.shape(values))))),
    )


def refuse_other_labels(named: dict[str, Any]) -> None:
    """Where y has no labels, series that disagree on theirs cannot all be in its order."""
    indexes = {
        what: value.index
        for what, value in named.items()
        if hasattr(value, "iloc") and set(value.index) != set(range(len(value)))
    }
    if not indexes:
        return
    first, reference = next(iter(indexes.items()))
    for what, index in indexes.items():
        if len(index) == len(reference) and not index.equals(reference):
            raise ValueError(
                f"{first} and {what} have different labels or orders, and y has none to match. "
                "Put both in the order of y."
            )


def sides_of(row: LinearRow, symbols: Callable[[Symbol], Any]) -> tuple[Any, Any]:
    """The sum of a row's variable terms, and the right-hand side with all of its data."""
    left: Any = None
    right: Any = row.constant
    for symbol, coefficient in row.terms.items():
        item = symbols(symbol)
        if isinstance(item, np.ndarray):
            right = right - coefficient * item
        else:
            term = item if coefficient == 1 else coefficient * item
            left = term if left is None else left + term
    return left, right
