"""A model as linear rows over named symbols. Every linear target only renders these.

The rows are in *perspective* form: each constant is a multiple of the symbol `STATUS`. So with n
units running they say that y is n times the model at x / n, and with none that all is 0. Without a
status, that symbol is 1 and moves to the right-hand side.
"""

from functools import lru_cache
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ..._checks import Floats
from ..._planes import Description, Parts, corners, parts_of

RELATIONS = (">=", "<=", "==")
NATURAL = {"convex": ">=", "concave": "<=", "any": "=="}
_OPPOSITE = {">=": "<=", "<=": ">=", "==": "=="}
# A symbol is a kind and a place. Input k is ("x", k), and each kind of helper has its own name.
Symbol = tuple[str, int]
Terms = dict[Symbol, float]
TARGET = ("y", 0)
STATUS = ("status", 0)
# A loop over time exports the same few models again and again.
_REMEMBERED = 256


class LinearRow(NamedTuple):
    """``sum(coefficient * symbol)  relation  constant``."""

    terms: Terms
    relation: str
    constant: float


class Helper(NamedTuple):
    """New variables of one kind: binary, or else free."""

    size: int
    binary: bool


class Switch(NamedTuple):
    """What is known of a status: its highest value, and whether it is only ever 0 or 1."""

    most: float = 1.0
    on_off: bool = True


class Setting(NamedTuple):
    """All that a formulation depends on besides the model."""

    relation: str
    box: tuple[tuple[float, float], ...]  # Holds the inputs of one unit. Empty if it is not needed.
    held: tuple[int, ...]  # The inputs to keep within it.
    switch: Switch | None


class Formulation(NamedTuple):
    """Rows in named blocks, each of one relation, and the variables that they add."""

    blocks: dict[str, list[LinearRow]]
    helpers: dict[str, Helper]

    @property
    def rows(self) -> list[LinearRow]:
        """The rows of all blocks."""
        return [row for block in self.blocks.values() for row in block]


def needs_binaries(model: Description, relation: str) -> bool:
    """Whether the points that this relation allows are no convex set."""
    added, subtracted = _sizes(model)
    return (relation != ">=" and added > 1) or (relation != "<=" and subtracted > 1)


def binaries(model: Description, relation: str) -> int:
    """How many binary variables this relation costs, for each point."""
    if not needs_binaries(model, relation):
        return 0
    if len(model.input_names) == 1:
        return model.pieces - 1
    added, subtracted = (size if size > 1 else 0 for size in _sizes(model))
    return added * (relation != ">=") + subtracted * (relation != "<=")


@lru_cache(_REMEMBERED)
def _sizes(model: Description) -> tuple[int, int]:
    parts = parts_of(model)
    return len(parts.added), len(parts.subtracted)


@lru_cache(_REMEMBERED)
def formulate(model: Description, setting: Setting) -> Formulation:
    """The rows that hold y in this relation to the model."""
    parts = parts_of(model)
    writer = _Writer(setting)
    if len(model.input_names) == 1 and needs_binaries(model, setting.relation):
        writer.incremental(*corners(parts, *setting.box[0]))
    else:
        writer.difference(parts)
    if setting.switch is not None and setting.relation != "==":
        writer.zero_when_off(parts)
    writer.hold_inputs()
    return Formulation(writer.blocks, writer.helpers)


def _plane(row: Floats) -> Terms:
    terms = {("x", k): slope for k, slope in enumerate(row[:-1].tolist())}
    return terms | {STATUS: float(row[-1])}


def _less(terms: Terms, others: Terms) -> Terms:
    return terms | {symbol: terms.get(symbol, 0.0) - value for symbol, value in others.items()}


def _highest(planes: Floats, box: Floats) -> Floats:
    """The highest value of each plane in the box."""
    slopes = planes[..., :-1]
    heights: Floats = np.maximum(slopes * box[:, 0], slopes * box[:, 1]).sum(axis=-1)
    return heights + planes[..., -1]


class _Writer:
    """Collects the rows of one formulation."""

    def __init__(self, setting: Setting) -> None:
        self.blocks: dict[str, list[LinearRow]] = {}
        self.helpers: dict[str, Helper] = {}
        self._setting = setting
        self._box = np.array(setting.box)
        self._switch = setting.switch or Switch()

    def _add(self, block: str, terms: Terms, relation: str, constant: float = 0.0) -> None:
        terms = {symbol: value for symbol, value in terms.items() if value}
        if self._setting.switch is None:
            constant -= terms.pop(STATUS, 0.0)
        self.blocks.setdefault(block, []).append(LinearRow(terms, relation, constant + 0.0))

    def _new(self, kind: str, size: int, *, binary: bool) -> list[Symbol]:
        if size:
            self.helpers[kind] = Helper(size, binary)
        return [(kind, j) for j in range(size)]

    def difference(self, parts: Parts) -> None:
        """y against one maximum less another. A part of one plane joins the other part."""
        relation = self._setting.relation
        added, subtracted = parts
        if len(subtracted) == 1:
            self._extreme("added", {TARGET: 1.0}, relation, added - subtracted, 1.0)
        elif len(added) == 1:
            self._extreme("subtracted", {TARGET: 1.0}, relation, added - subtracted, -1.0)
        else:
            (part,) = self._new("part", 1, binary=False)
            self._extreme("added", {TARGET: 1.0, part: 1.0}, relation, added, 1.0)
            self._extreme("subtracted", {part: 1.0}, _OPPOSITE[relation], subtracted, 1.0)

    def _extreme(self, name: str, value: Terms, relation: str, planes: Floats, sign: float) -> None:
        """A value against the maximum of planes or, if the sign is -1, against their minimum."""
        if len(planes) == 1:
            self._add(name, _less(value, _plane(planes[0])), relation)
            return
        natural = ">=" if sign > 0 else "<="
        if relation != _OPPOSITE[natural]:
            for plane in planes:
                self._add(name, _less(value, _plane(plane)), natural)
        if relation == natural:
            return
        choices = self._one_choice(name, len(planes))
        for plane in planes:
            # When another plane is chosen, this row gives way by as much as that one can exceed it.
            big_m = sign * self._switch.most * _highest(sign * (planes - plane), self._box)
            allowed = _plane(plane) | dict(zip(choices, big_m.tolist(), strict=True))
            self._add(f"{name}_far", _less(value, allowed), _OPPOSITE[natural])

    def _one_choice(self, name: str, size: int) -> list[Symbol]:
        choices = self._new(f"{name}_choice", size, binary=True)
        total = dict.fromkeys(choices, 1.0)
        if self._switch.on_off:
            self._add(f"{name}_one", total | {STATUS: -1.0}, "==")
        else:
            self._add(f"{name}_one", total, "==", 1.0)
        return choices

    def incremental(self, x: Floats, y: Floats) -> None:
        """One input: segments fill from the left, and a binary says that one is full."""
        fills = self._new("fill", len(x) - 1, binary=False)
        full = self._new("full", max(0, len(x) - 2), binary=True)
        for block, symbol, ends, relation in (
            ("height", TARGET, y, self._setting.relation),
            ("place", ("x", 0), x, "=="),
        ):
            path = dict(zip([STATUS, *fills], np.diff(ends, prepend=0.0).tolist(), strict=True))
            self._add(block, _less({symbol: 1.0}, path), relation)
        if not fills:
            return
        self._add("order", {STATUS: 1.0, fills[0]: -1.0}, ">=")
        most = self._switch.most
        for is_full, (fill, following) in zip(full, pairwise(fills), strict=True):
            if self._switch.on_off:
                self._add("order", {fill: 1.0, is_full: -1.0}, ">=")
            else:
                self._add("order", {fill: 1.0, STATUS: -1.0, is_full: -most}, ">=", -most)
                self._add("order", {fill: 1.0, following: -1.0}, ">=")
            self._add("order", {is_full: most, following: -1.0}, ">=")
        self._add("order", {fills[-1]: 1.0}, ">=")

    def zero_when_off(self, parts: Parts) -> None:
        """Close the open side of an inequality, at a height that the model never passes."""
        sign = 1.0 if self._setting.relation == ">=" else -1.0
        upper, lower = parts if sign > 0 else parts[::-1]
        peaks = _highest(upper[:, None] - lower[None], self._box)
        furthest = sign * float(peaks.min(axis=1).max())
        self._add("off", {TARGET: 1.0, STATUS: -furthest}, _OPPOSITE[self._setting.relation])

    def hold_inputs(self) -> None:
        """Keep inputs within the box."""
        for k in self._setting.held:
            low, high = self._setting.box[k]
            self._add(f"low_{k}", {("x", k): 1.0, STATUS: -low}, ">=")
            self._add(f"high_{k}", {("x", k): 1.0, STATUS: -high}, "<=")
