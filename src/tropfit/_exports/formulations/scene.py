"""What every formulation is written in: the inputs and y, in the user's units and in the unit box.

A shared input, and the room of ``relax=True``, are settled here. So a formulation only has to tie
``target`` to the model of ``inputs``.
"""

import math
from copy import copy

import numpy as np

from ..._checks import Floats
from ..._planes import Parts, UnitModel
from .rows import ONE, TARGET, Helper, RowWriter, Sum, Symbol, total
from .setting import Edge, Room, Setting

# One row cannot hold the user's variables if their coefficients differ by more than this.
_WIDEST_RATIO = 1e9
_USUAL_SPANS = (1e-4, 1e6)
_LARGEST_UNSTRETCHED = 1e7


def has_choices(parts: Parts, relation: str) -> bool:
    """Whether the points that this relation allows may be no convex set."""
    added, subtracted = map(len, parts)
    return (relation != ">=" and added > 1) or (relation != "<=" and subtracted > 1)


class Scene(RowWriter):
    """The inputs and one target.

    Attributes
    ----------
    totals : every input, summed over the running units
    free, inputs : the places and the totals of those that can vary
    model : the model of those, once `aim` has set it
    """

    model: UnitModel
    parts: Parts

    def __init__(self, setting: Setting, inputs: int) -> None:
        super().__init__(setting.switch)
        self.setting = setting
        self.relation = setting.relation
        self.room = setting.room
        self.span = 1.0
        self.sizes = {("x", k): max(map(abs, ends)) for k, ends in enumerate(setting.box)}
        self.totals = [Sum({("x", k): 1.0}) for k in range(inputs)]
        for k, low, high in setting.shared:
            self.totals[k] = self._times_status(k, low, high)
        self.free = list(range(inputs))
        self.inputs = self.totals
        self.y = self.target = Sum({TARGET: 1.0})

    def aim(self, model: UnitModel, free: list[int], has_binaries: bool) -> None:
        """Take the model of the inputs at these places."""
        self.model = model
        self.free = free
        self.inputs = [self.totals[k] for k in free]
        self.span = model.span
        self.sizes[next(iter(self.y))] = abs(model.base) + self.span
        is_extreme = not _USUAL_SPANS[0] < self.span < _USUAL_SPANS[1]
        if is_extreme and (self.switch or has_binaries):
            self.stretch = 2.0 ** max(0, math.ceil(math.log2(self.span / _LARGEST_UNSTRETCHED)))
            self.y = self.target = self._in_its_own_unit(self.y)
        if self.room is not None:
            self.target = self._within_room(*self.room)

    def for_target(self, symbol: Symbol, relation: str, room: Room | None) -> "Scene":
        """A scene for another target, which writes into the same rows."""
        other = copy(self)
        other.y = other.target = Sum({symbol: 1.0})
        other.relation, other.room = relation, room
        return other

    def plane(self, plane: Floats) -> Sum:
        """A plane's height at the inputs."""
        return total([*self.inputs, self.status], plane)

    def places(self) -> list[Sum]:
        """A variable for each input, within the unit box."""
        places = self.shares("place", self.model.inputs)
        for place in places if self.switch is not None else ():
            self.add("within", place - self.status, "<=")
        return places

    def tie(self, places: list[Sum], height: Sum, relation: str | None = None) -> None:
        """Tie the inputs to sums in the unit box, and the target to a height there."""
        self.tie_target(height, relation)
        self.tie_inputs(places)

    def tie_target(self, height: Sum, relation: str | None = None) -> None:
        """Tie only the target."""
        model = self.model
        scaled = total([self.status, height], [model.base, model.span])
        self.add("height", self.target - scaled, relation or self.relation, model.span)

    def tie_inputs(self, places: list[Sum]) -> None:
        """Tie only the inputs."""
        model = self.model
        for own, place, low, width in zip(
            self.inputs, places, model.lows, model.widths, strict=True
        ):
            self.add("place", own - total([self.status, place], [low, width]), "==", width)

    def use_unit_copies_if_needed(self) -> None:
        """Replace the inputs and the target by helpers, if one row could not hold them all."""
        model = self.model
        ratios = np.append(model.span / model.widths, 1.0)
        if ratios.max() <= _WIDEST_RATIO * ratios.min():
            return
        *places, height = self.new("unit", Helper(model.inputs + 1, low=-math.inf))
        self.tie(places, height, "==")
        self.inputs, self.target, self.parts, self.span = places, height, model.parts, 1.0

    def _in_its_own_unit(self, y: Sum) -> Sum:
        """A helper that stands for y, so that only one row has to hold a very large or small y."""
        (height,) = self.new("level", Helper(1, low=-math.inf))
        value = total([self.status, height], [self.model.base, self.span / self.stretch])
        self.add("level", y - value, "==", self.span)
        return value

    def _times_status(self, k: int, off_low: float, off_high: float) -> Sum:
        """A shared input times the status, which is written in binaries if it is a count."""
        assert self.switch is not None
        low, high = self.setting.box[k]
        width = high - low or 1.0
        bits = [self.status] if self.switch.on_off else self._status_bits(self.switch.most)
        products = self.new("product", Helper(len(bits)))
        for bit, product in zip(bits, products, strict=True):
            # The rest is the input if the bit is 0, and else 0.
            rest = Sum({("x", k): 1.0}) - total([bit, product], [low, width])
            is_off = Sum({ONE: 1.0}) - bit
            self.add("shared", product - bit * (high > low), "<=")
            self.add("shared", is_off * off_low - rest, "<=", width)
            self.add("shared", rest - is_off * off_high, "<=", width)
        return total([self.status, *products], [low, *(width * 2**i for i in range(len(bits)))])

    def _status_bits(self, most: float) -> list[Sum]:
        if "bit" not in self.helpers:
            self._bits = self.binaries("bit", int(most).bit_length())
            powers = [2**i for i in range(len(self._bits))]
            self.add("bits", self.status - total(self._bits, powers), "==")
        return self._bits

    def _within_room(self, low: Edge, high: Edge) -> Sum:
        """What must keep to the model, for y to be within its room."""
        if self.relation != "==":
            edge = low if self.relation == ">=" else high
            return (self.y - self.status * edge.shift) * (1 / edge.factor)
        (height,) = self.new("value", Helper(1, low=-math.inf))
        value = total([self.status, height], [self.model.base, self.model.span])
        for edge, relation in ((low, ">="), (high, "<=")):
            self.add("room", self.y - total([value, self.status], edge), relation, self.span)
        return value
