"""Operands point by point, for the libraries that build one constraint at a time."""

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from numbers import Real
from typing import Any, NamedTuple

import numpy as np

from ..._checks import Flags, Floats
from ..formulations import (
    MOST,
    STATUS,
    TARGET,
    Helper,
    Operand,
    Operands,
    Plan,
    Symbol,
    each_input,
)
from .keys import Key, Keyed, aligned, axis_of_units, keyed, label_of


class Entry(NamedTuple):
    """One entry of an `Operand`. The defaults describe an expression of variables."""

    value: float = math.nan
    is_variable: bool = True
    is_fixed: bool = False
    low: float = -math.inf
    high: float = math.inf
    is_whole: bool = False
    is_continuous: bool = False
    bound_can_change: bool = False

    @classmethod
    def of_variable(cls, low: float | None, high: float | None, is_whole: bool) -> "Entry":
        """A variable with these bounds, where None is no bound."""
        low = -math.inf if low is None else low
        return cls(
            math.nan, True, False, low, math.inf if high is None else high, is_whole, not is_whole
        )

    @classmethod
    def of_sum(cls, constant: float, terms: Iterable[tuple["Entry", float]]) -> "Entry":
        """A sum of variables, each times a factor."""
        ends = [sorted([factor * own.low, factor * own.high]) for own, factor in terms if factor]
        return cls(low=constant + sum(e[0] for e in ends), high=constant + sum(e[1] for e in ends))

    @classmethod
    def of_data(cls, value: float, is_fixed: bool = True) -> "Entry":
        """A number, or the value of a parameter."""
        return cls(value, False, is_fixed, value, value)


class Library:
    """How to read one library's objects. The defaults suit plain numbers."""

    def keyed(self, what: str, value: Any) -> Keyed:
        """Any operand by key."""
        if isinstance(value, float | int) or self.is_expression(value):
            return Keyed({(): value})
        return keyed(what, value) or Keyed({(): value})

    def is_expression(self, item: Any) -> bool:
        """Whether this is one variable, parameter or expression of the library."""
        return False

    def read(self, item: Any) -> Entry:
        """What is known of such an item."""
        raise NotImplementedError

    def read_status(self, item: Any) -> Entry:
        """The same, with any bound that takes work to find."""
        return self.read(item)

    def most(self, item: Any) -> Any:
        """The highest value of a status, as an expression of the parameters that it rests on."""
        raise NotImplementedError

    def solved(self, item: Any) -> float | None:
        """An item's value after a solve."""
        raise NotImplementedError

    def pulls(self, items: list[Any]) -> list[float] | None:
        """As `Operands.pulls`, for these items."""
        return None

    def are_in_rows(self, items: list[Any]) -> bool:
        """Whether any of these variables is in a constraint of the host."""
        return True


class Points(Operands):
    """The inputs, y and any status at each key of y.

    Attributes
    ----------
    keys : the key of each point
    columns : each symbol's item at each point
    """

    def __init__(self, library: Library, names: Sequence[str], x: Any, y: Any, status: Any) -> None:
        self._library = library
        target = library.keyed("y", y)
        inputs = _inputs(library, names, x, target)
        self._whole = target if target.rank else max([target, *inputs], key=lambda part: part.rank)
        self.keys: list[Key] = list(self._whole.items)
        self.shape = self._whole.shape
        self.columns: dict[Symbol, list[Any]] = {}
        self.target = self._read(TARGET, "y", target)
        if status is not None:
            self.status = self._read(STATUS, "status", library.keyed("status", status))
        parts = enumerate(zip(names, inputs, strict=True))
        self.inputs = [self._read(("x", k), f"Input {name!r}", part) for k, (name, part) in parts]

    def _read(self, symbol: Symbol, what: str, part: Keyed) -> Operand:
        """Fill a column. Numbers become plain floats."""
        library = self._library
        read = library.read_status if symbol == STATUS else library.read
        items = self.columns[symbol] = aligned(what, part, self._whole)
        entries = []
        for at, item in enumerate(items):
            if type(item) is not float and library.is_expression(item):
                entries.append(read(item))
            elif item is None or isinstance(item, (float, Real, np.bool_)):
                items[at] = math.nan if item is None else float(item)
                entries.append(Entry.of_data(items[at]))
            else:
                raise ValueError(f"{what} must hold variables or numbers, not {item!r}.")
        table = np.array(entries, float).reshape(len(items), len(Entry._fields)).T
        flags = table > 0
        return Operand(table[0], flags[1], flags[2], table[3], table[4], *flags[5:])

    def label(self, at: int) -> Any:
        return label_of(self.keys[at])

    def labels_along(self, by: Any, known: Sequence[Any]) -> Sequence[Any]:
        axis, labels = axis_of_units(self._whole, by, known)
        return [labels.get(key[axis], key[axis]) for key in self.keys]

    def solved(self) -> dict[Symbol, Floats]:
        solved = self._library.solved
        return {
            symbol: np.array([own if type(own) is float else solved(own) for own in items], float)
            for symbol, items in self.columns.items()
        }

    def pulls(self) -> Floats | None:
        pulls = self._library.pulls(self.columns[TARGET])
        return None if pulls is None else np.array(pulls)

    def are_in_other_rows(self, points: Flags) -> bool:
        return self._library.are_in_rows(
            [self.columns[TARGET][at] for at in np.flatnonzero(points)]
        )

    def rows(
        self, plan: Plan, new: Callable[[str, Helper, list[tuple[int, int]]], Sequence[Any]]
    ) -> Iterator[tuple[int, int, list[Any], str, float]]:
        """Make the helpers, and give each row as (point, number, terms, relation, constant).

        ``new(kind, helper, places)`` makes a variable for each (point, number). A term is a
        coefficient and an item.
        """
        columns = self._columns_for(plan, new)
        tables = [
            [
                ([(value, columns[s]) for s, value in terms.items()], *rest)
                for terms, *rest in own.rows
            ]
            for own in plan.formulations
        ]
        for at, chosen in enumerate(plan.chosen.tolist()):
            for j, (pairs, relation, constant) in enumerate(tables[chosen]):
                terms = []
                for coefficient, column in pairs:
                    item = column[at]
                    if type(item) is float:
                        constant -= coefficient * item
                    else:
                        terms.append((coefficient, item))
                yield at, j, terms, relation, constant

    def _columns_for(self, plan: Plan, new: Callable[..., Sequence[Any]]) -> dict[Symbol, Any]:
        columns: dict[Symbol, Any] = dict(self.columns)
        for k, is_multiplied in enumerate(plan.multiplied):
            if is_multiplied.any():
                trios = zip(columns["x", k], columns[STATUS], is_multiplied.tolist(), strict=True)
                columns["x", k] = [own * status if does else own for own, status, does in trios]
        for kind, helper in plan.helpers.items():
            places = [tuple(place) for place in np.argwhere(plan.has_helper(kind)).tolist()]
            for (at, j), variable in zip(places, new(kind, helper, places), strict=True):
                if plan.formulations[plan.chosen[at]].helpers[kind].times_most:
                    most = columns.setdefault(MOST, {})[at] = self._library.most(
                        columns[STATUS][at]
                    )
                    variable = most * variable
                columns.setdefault((kind, j), {})[at] = variable
        return columns


def _inputs(library: Library, names: Sequence[str], x: Any, target: Keyed) -> list[Keyed]:
    is_listed = isinstance(x, list | tuple | np.ndarray)
    is_by_name = type(x) is dict and (len(names) > 1 or names[0] in x or not target.rank)
    if is_listed or is_by_name or (hasattr(type(x), "columns") and set(names) <= set(x.columns)):
        parts = zip(names, each_input(names, x), strict=True)
        return [library.keyed(f"Input {name!r}", part) for name, part in parts]
    whole = library.keyed("x", x)
    for axis, labels in enumerate(map(set, zip(*whole.items, strict=True))):
        if labels.issuperset(names):
            return [_slice(whole, axis, name) for name in names]
        if not labels.isdisjoint(names):
            each_input(names, dict.fromkeys(labels))  # Raises, and names the one that is missing.
    if target.rank and len(names) == 1:
        return [whole]
    if not whole.labelled and whole.shape == (*target.shape, len(names)) and target.rank:
        return [_slice(whole, target.rank, k) for k in range(len(names))]
    if target.rank and whole.rank > target.rank:
        each_input(names, {})
    if len(whole.items) != len(names):
        raise ValueError(
            f"x must have one entry for each of {', '.join(map(repr, names))}, but has "
            f"{len(whole.items)}."
        )
    return [Keyed({(): item}) for item in whole.items.values()]


def _slice(whole: Keyed, axis: int, label: Any) -> Keyed:
    items = {k[:axis] + k[axis + 1 :]: item for k, item in whole.items.items() if k[axis] == label}
    return Keyed(items, whole.labelled, whole.dimensions[:axis] + whole.dimensions[axis + 1 :])
