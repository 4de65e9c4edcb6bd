"""A formula as a tree of few kinds of node, and its values."""

from functools import reduce
from typing import Any, NamedTuple

import numpy as np

from .._checks import Floats
from .functions import FUNCTIONS, Elementary, power_function

_COMBINING = {"+": np.add, "*": np.multiply, "/": np.divide, "max": np.maximum, "min": np.minimum}


class Node(NamedTuple):
    """One operation on its ``parts``.

    ``kind`` is "constant" or "input", "+", "*", "/", "max" or "min", "power" for a fixed power, or
    the name of a function. ``number`` is the constant, the place of the input, or the power.
    """

    kind: str
    parts: tuple["Node", ...] = ()
    number: float = 0.0

    @property
    def function(self) -> Elementary:
        """The function of a node that has one part."""
        return power_function(self.number) if self.kind == "power" else FUNCTIONS[self.kind]


def constant(value: float) -> Node:
    """A number."""
    return Node("constant", number=float(value))


def variable(place: int) -> Node:
    """An input."""
    return Node("input", number=place)


def inputs_in(node: Node) -> set[int]:
    """The places of the inputs that a formula uses."""
    if node.kind == "input":
        return {int(node.number)}
    return set().union(*map(inputs_in, node.parts))


def values_at(node: Node, X: Floats) -> Floats:
    """The formula at each row of inputs. It is not finite where it is undefined."""
    with np.errstate(all="ignore"):
        values: Floats = np.zeros(len(X)) + _values(node, X)
    return values


def _values(node: Node, X: Floats) -> Any:
    if node.kind == "constant":
        return np.float64(node.number)
    if node.kind == "input":
        return X[:, int(node.number)]
    parts = [_values(part, X) for part in node.parts]
    if node.kind in _COMBINING:
        return reduce(_COMBINING[node.kind], parts)
    return node.function.at(parts[0])
