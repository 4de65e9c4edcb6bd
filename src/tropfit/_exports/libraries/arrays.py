"""Operands as whole arrays, for the libraries that build many constraints at a time."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from functools import reduce
from operator import add
from typing import Any

import numpy as np

from ..._checks import Floats, floats
from ..formulations import MOST, STATUS, TARGET, Block, Helper, Operand, Operands, Plan, Symbol
from .keys import Keyed, aligned, axis_of_units, keyed, label_of


class ArrayOperands(Operands, ABC):
    """``items`` holds each symbol as a flat array of numbers, or of the library's expressions."""

    items: dict[Symbol, Any]

    def load(self, names: Sequence[str], inputs: list[Any], y: Any, status: Any) -> None:
        """Read the operands, once ``shape`` is known."""
        given = {("x", k): (f"Input {name!r}", inputs[k]) for k, name in enumerate(names)}
        given |= {TARGET: ("y", y), STATUS: ("status", status)}
        given = {symbol: pair for symbol, pair in given.items() if pair[1] is not None}
        refuse_other_labels(dict(given.values()))
        self.items = {}
        read = {}
        for symbol, (what, value) in given.items():
            if self.is_expression(value):
                value = self._like_y(what, value)
                self.items[symbol] = self.flat(value)
                read[symbol] = self.read_status(value) if symbol == STATUS else self.read(value)
            else:
                self.items[symbol] = numbers_like(what, value, self.shape).ravel()
                read[symbol] = Operand.of_data(self.items[symbol])
        self.inputs = [read["x", k] for k in range(len(names))]
        self.target = read.get(TARGET) or Operand.of_variables(len(self.inputs[0].values))
        self.status = read.get(STATUS)

    def _like_y(self, what: str, value: Any) -> Any:
        own = getattr(value, "shape", ())
        shape = shape_like(what, own, self.shape)
        return value if own == shape else self.reshaped(value, shape)

    @abstractmethod
    def is_expression(self, value: Any) -> bool:
        """Whether this is an array, or one entry, of the library's own."""

    @abstractmethod
    def reshaped(self, value: Any, shape: tuple[int, ...]) -> Any:
        """An expression in another shape."""

    @abstractmethod
    def flat(self, value: Any) -> Any:
        """An expression with one entry for each point."""

    @abstractmethod
    def read(self, value: Any) -> Operand:
        """What is known of an expression, at each point."""

    def read_status(self, value: Any) -> Operand:
        """The same, with any bound that takes work to find."""
        return self.read(value)

    @abstractmethod
    def solved_values(self, item: Any) -> Any:
        """A flat expression's values after a solve, or NaN."""

    def solved(self) -> dict[Symbol, Floats]:
        return {
            symbol: item
            if isinstance(item, np.ndarray)
            else np.zeros(len(self)) + self.solved_values(item)
            for symbol, item in self.items.items()
        }

    @abstractmethod
    def new(self, kind: str, helper: Helper, count: int) -> Any:
        """So many variables of a kind."""

    def times(self, one: Any, other: Any) -> Any:
        """The product of two flat arrays, of which one is data."""
        return one * other

    def most(self) -> Any:
        """The highest status at each point, where that rests on a parameter."""
        raise NotImplementedError

    def spread(self, values: Any) -> Any:
        """Numbers that broadcast to the shape of y, with one for each point."""
        return np.broadcast_to(values, self.shape).ravel()

    def label(self, at: int) -> Any:
        return label_of(tuple(map(int, np.unravel_index(at, self.shape))))

    def labels_along(self, by: Any, known: Sequence[Any]) -> Sequence[Any]:
        whole = Keyed(dict.fromkeys(np.ndindex(self.shape)), labelled=False)
        axis, labels = axis_of_units(whole, by, known)
        return [labels.get(key[axis], key[axis]) for key in whole.items]

    def sides(self, plan: Plan) -> Iterator[tuple[Block, Any, Floats]]:
        """Make the helpers, and give each block with its variable terms and its constants."""
        items = dict(self.items)
        for k, is_multiplied in enumerate(plan.multiplied):
            if is_multiplied.any():
                items["x", k] = self.times(items["x", k], items[STATUS])
        helpers = []
        for kind, helper in plan.helpers.items():
            points = np.nonzero(plan.has_helper(kind))[0]
            variables = self.new(kind, helper, len(points))
            if helper.times_most:
                items[MOST] = self.most()
                variables = self.times(items[MOST][points], variables)
            helpers.append(variables)
        places = plan.places()
        for block in plan.blocks():
            yield block, *_sides(block, items, helpers, places)


def _sides(
    block: Block, items: dict[Symbol, Any], helpers: list[Any], places: Any
) -> tuple[Any, Floats]:
    constants = block.constants[block.exists]
    terms = []
    for symbol in block.operands:
        term = block.operand_matrix(symbol) @ items[symbol]
        if isinstance(items[symbol], np.ndarray):
            constants = constants - term
        else:
            terms.append(term)
    matrix = block.helper_matrix(places).tocsc()
    first = 0
    for variables in helpers:
        own = matrix[:, first : first + variables.size]
        first += variables.size
        if own.nnz:
            terms.append(own.tocsr() @ variables)
    return reduce(add, terms) if terms else None, constants


def shape_like(what: str, own: tuple[int, ...], shape: tuple[int, ...]) -> tuple[int, ...]:
    """The shape to read an operand in, so that it has one value for each entry of y."""
    if [size for size in own if size != 1] == [size for size in shape if size != 1]:
        return shape
    pairs = zip(own[::-1], shape[::-1], strict=False)
    if len(own) > len(shape) or any(size not in (1, wanted) for size, wanted in pairs):
        raise ValueError(f"{what} has shape {own}, but y has {shape}.")
    return own


def numbers_like(what: str, value: Any, shape: tuple[int, ...]) -> Floats:
    """Data for each entry of an array. Labels that count from 0 are taken as its places."""
    is_labelled = isinstance(value, dict) or hasattr(value, "iloc") or hasattr(value, "dims")
    part = keyed(what, value) if is_labelled else None
    if part is not None:
        whole = Keyed(dict.fromkeys(np.ndindex(shape)), labelled=False)
        return floats(what, np.array(aligned(what, part, whole))).reshape(shape)
    array = floats(what, value)
    return np.broadcast_to(array.reshape(shape_like(what, array.shape, shape)), shape)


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
