"""Operands point by point, for the libraries that build one constraint at a time."""

import math
from collections.abc import Callable, Iterator, Sequence
from numbers import Real
from typing import Any

import numpy as np

from ..._planes import Description
from ..formulations import (
    STATUS,
    TARGET,
    ExportOptions,
    Formulation,
    OperandData,
    Switch,
    Symbol,
    each_input,
    refuse_gaps,
    switch_of_data,
)
from .keys import Key, Keyed, aligned, keyed, label_of

# The value of a parameter that will get one later. It is told from other NaNs by identity.
UNKNOWN = float("nan")


class Library:
    """How to read one library's objects. The defaults suit one whose only data is numbers."""

    def keyed(self, what: str, value: Any) -> Keyed:
        """Any operand by key."""
        if isinstance(value, float | int) or self.is_expression(value):
            return Keyed({(): value})
        return keyed(what, value) or Keyed({(): value})

    def is_expression(self, item: Any) -> bool:
        """Whether this is one variable, parameter or expression of the library."""
        raise NotImplementedError

    def number(self, item: Any) -> float | None:
        """The present value of an expression that is data, or None for one that can vary."""
        return None

    def switch(self, item: Any) -> Switch:
        """What is known of a status that can vary."""
        raise NotImplementedError


class Points:
    """The inputs, y and any status at each key of y.

    Attributes
    ----------
    keys : the key of each point
    columns : each symbol's item at each point, with data already multiplied by the status
    data : the numbers in each input
    """

    def __init__(
        self, library: Library, model: Description, x: Any, y: Any, options: ExportOptions
    ):
        self._library = library
        names = [f"Input {name!r}" for name in model.input_names]
        target = library.keyed("y", y)
        inputs = _inputs(library, model, x, target)
        whole = target if target.rank else max([target, *inputs], key=lambda part: part.rank)
        self.keys: list[Key] = list(whole.items)
        self.columns: dict[Symbol, list[Any]] = {TARGET: aligned("y", target, whole)}
        refuse_gaps("y", self._numbers("y", self.columns[TARGET])[0])
        self._status_data = None
        if options.status is not None:
            status = aligned("status", library.keyed("status", options.status), whole)
            self._status_data = self._numbers("status", status)[0]
            refuse_gaps("status", self._status_data)
            self.columns[STATUS] = status
        self.data: list[OperandData | None] = []
        for k, (what, part) in enumerate(zip(names, inputs, strict=True)):
            items = aligned(what, part, whole)
            data, places = self._numbers(what, items)
            if options.status is not None:
                refuse_gaps(what, data)
                for at in places:
                    items[at] = items[at] * self.columns[STATUS][at]
            self.data.append(data)
            self.columns["x", k] = items

    def _numbers(self, what: str, items: list[Any]) -> tuple[OperandData | None, list[int]]:
        """The data among these items, and its places. Numbers become plain floats."""
        places = []
        values = {}
        for at, item in enumerate(items):
            if self._library.is_expression(item):
                value = self._library.number(item)
            elif item is None or isinstance(item, (float, Real, np.bool_)):
                value = items[at] = math.nan if item is None else float(item)
            else:
                raise ValueError(f"{what} must hold variables or numbers, not {item!r}.")
            if value is not None:
                places.append(at)
                if value is not UNKNOWN:
                    values[at] = value
        if not places:
            return None, places
        numbers = np.array(list(values.values()))
        is_all = len(places) == len(items)
        return OperandData(
            numbers, lambda at: label_of(self.keys[list(values)[at]]), is_all
        ), places

    def switch(self) -> Switch:
        """What is known of the status at all points."""
        varying = filter(self._library.is_expression, self.columns[STATUS])
        known = [self._library.switch(item) for item in varying]
        if self._status_data is not None:
            known.append(switch_of_data(self._status_data))
        most = max((switch.most for switch in known), default=1.0)
        return Switch(most, all(switch.on_off for switch in known))

    def add_helpers(self, formulation: Formulation, new: Callable[..., Sequence[Any]]) -> None:
        """Make the formulation's variables. ``new(kind, helper)`` lists them point by point."""
        for kind, helper in formulation.helpers.items():
            variables = new(kind, helper)
            for j in range(helper.size):
                self.columns[kind, j] = list(variables[j :: helper.size])

    def rows(self, formulation: Formulation) -> Iterator[tuple[int, int, list[Any], str, float]]:
        """(point, row number, terms, relation, constant). A term is a coefficient and an item."""
        rows = [
            ([(value, self.columns[s]) for s, value in terms.items()], relation, constant)
            for terms, relation, constant in formulation.rows
        ]
        for at in range(len(self.keys)):
            for j, (columns, relation, constant) in enumerate(rows):
                terms = []
                for coefficient, column in columns:
                    item = column[at]
                    if type(item) is float:
                        constant -= coefficient * item
                    else:
                        terms.append((coefficient, item))
                yield at, j, terms, relation, constant


def suffix_of(key: Key, j: int) -> str:
    """The labels of a point and a number, for the name of a variable or a constraint."""
    return ",".join(map(str, (*key, j))).replace(" ", "_")


def _inputs(library: Library, model: Description, x: Any, target: Keyed) -> list[Keyed]:
    names = model.input_names
    is_listed = isinstance(x, list | tuple | np.ndarray)
    is_by_name = type(x) is dict and (len(names) > 1 or names[0] in x or not target.rank)
    if is_listed or is_by_name or (hasattr(x, "columns") and set(names) <= set(x.columns)):
        parts = zip(names, each_input(model, x), strict=True)
        return [library.keyed(f"Input {name!r}", part) for name, part in parts]
    whole = library.keyed("x", x)
    for axis, labels in enumerate(map(set, zip(*whole.items, strict=True))):
        if labels.issuperset(names):
            return [_slice(whole, axis, name) for name in names]
        if not labels.isdisjoint(names):
            each_input(model, dict.fromkeys(labels))  # Raises, and names the one that is missing.
    if target.rank and len(names) == 1:
        return [whole]
    if target.rank and whole.rank > target.rank:
        each_input(model, {})
    if len(whole.items) != len(names):
        raise ValueError(
            f"x must have one entry for each of {', '.join(map(repr, names))}, but has "
            f"{len(whole.items)}."
        )
    return [Keyed({(): item}) for item in whole.items.values()]


def _slice(whole: Keyed, axis: int, label: str) -> Keyed:
    items = {k[:axis] + k[axis + 1 :]: item for k, item in whole.items.items() if k[axis] == label}
    return Keyed(items, True, whole.dimensions[:axis] + whole.dimensions[axis + 1 :])
