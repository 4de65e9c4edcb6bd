"""Linear rows over named symbols, each scaled so that a solver reads it as it is meant.

Each constant is a multiple of the symbol `STATUS`. So with n units running the rows say that y is n
times the model at x / n, and with none that all is 0. Without a status, that symbol is 1.
"""

import math
from collections.abc import Iterable
from typing import NamedTuple

from .setting import Switch

# A symbol is a kind and a place. Input k is ("x", k), and each kind of helper has its own name.
Symbol = tuple[str, int]
TARGET = ("y", 0)
STATUS = ("status", 0)
MOST = ("most", 0)  # The highest status, where that can change.
ONE = ("one", 0)

# Solvers drop a coefficient under 1e-9, and meet a row to about 1e-6. So a row is left as it is if
# its coefficients, the range of its sum and its terms are within these limits.
DROPPED = 1e-9
_SMALLEST = 2.0**-20
_LEAST_SPAN = 2.0**-6
_LARGEST = 2.0**27
# A row that is too large is scaled to this.
_LARGE = 2.0**20
# A term under this share of its row's range is lost in a solver's tolerance anyway.
_NEGLIGIBLE = 1e-8
# A row of helpers is lifted by up to this much to save a term, unless that is mere rounding.
_MOST_LIFT = 2.0**14
_ROUNDING = 1e-14
# The size of an input of which nothing is known.
_UNKNOWN_SIZE = 1e6


class Sum(dict[Symbol, float]):
    """A coefficient for each of some symbols."""

    def __add__(self, other: "Sum") -> "Sum":
        return total([self, other])

    def __sub__(self, other: "Sum") -> "Sum":
        return total([self, other * -1.0])

    def __mul__(self, factor: float) -> "Sum":
        return Sum({symbol: factor * value for symbol, value in self.items()})


def total(sums: Iterable[Sum], factors: Iterable[float] | None = None) -> Sum:
    """The sum of some sums, each times its factor if those are given."""
    result = Sum()
    pairs = ((own, 1.0) for own in sums) if factors is None else zip(sums, factors, strict=True)
    for own, factor in pairs:
        for symbol, value in own.items():
            result[symbol] = result.get(symbol, 0.0) + float(factor) * value
    return result


class LinearRow(NamedTuple):
    """``sum(coefficient * symbol)  relation  constant``."""

    terms: dict[Symbol, float]
    relation: str
    constant: float


class Helper(NamedTuple):
    """New variables of one kind. With ``times_most``, the rows take each one times `MOST`."""

    size: int
    low: float = 0.0
    high: float = math.inf
    is_whole: bool = False
    times_most: bool = False

    @property
    def is_binary(self) -> bool:
        """Whether each is 0 or 1."""
        return self.is_whole and self.high == 1


class Formulation(NamedTuple):
    """Rows in blocks, each of one name and one relation, and the variables that they add.

    ``leak`` is how far y may be off, in its ranges, for each unit of a solver's integer tolerance.
    """

    blocks: dict[tuple[str, str], list[LinearRow]]
    helpers: dict[str, Helper]
    leak: float = 0.0

    @property
    def rows(self) -> list[LinearRow]:
        """The rows of all blocks."""
        return [row for block in self.blocks.values() for row in block]


class RowWriter:
    """Collects the rows of one formulation.

    Attributes
    ----------
    sizes : how large each of the user's symbols can be
    fineness : how many times finer than a solver's tolerances the shares and the gates must hold
    stretch : the least range of a share. A presolve may put a very large y in the place of one,
        and would drop the coefficient of y if that were under a billionth of the others.
    """

    def __init__(self, switch: Switch | None) -> None:
        self.blocks: dict[tuple[str, str], list[LinearRow]] = {}
        self.helpers: dict[str, Helper] = {}
        self.sizes: dict[Symbol, float] = {}
        self.switch = switch
        self.fineness = 1.0
        self.stretch = 1.0
        self.status = Sum({ONE if switch is None else STATUS: 1.0})

    def new(self, kind: str, helper: Helper) -> list[Sum]:
        """More variables of a kind."""
        first = self.helpers[kind].size if kind in self.helpers else 0
        if helper.size:
            self.helpers[kind] = helper._replace(size=first + helper.size)
        return [Sum({(kind, first + j): 1.0}) for j in range(helper.size)]

    def shares(self, kind: str, size: int) -> list[Sum]:
        """Variables that rows will keep between 0 and the status."""
        whole = max(self.fineness, self.stretch)
        high = whole if self.switch is None else math.inf
        own = kind if whole == 1 else f"{kind}_{whole:.0f}"
        return [share * (1 / whole) for share in self.new(own, Helper(size, high=high))]

    def binaries(self, kind: str, size: int) -> list[Sum]:
        """Variables that are 0 or 1."""
        return self.new(kind, Helper(size, high=1.0, is_whole=True))

    def gates(self, size: int) -> list[Sum]:
        """Variables that are either 0 or the status. The caller keeps them from passing that."""
        if self.switch is None or self.switch.on_off:
            binaries = self.binaries("choice", size)
            return binaries if self.fineness == 1 else list(map(self._sealed, binaries))
        if self.switch.can_change:
            most = Sum({MOST: 1.0})
            limits = self.new("choice", Helper(size, high=1.0, is_whole=True, times_most=True))
        else:
            most = Sum({ONE: self.switch.most})
            limits = [binary * self.switch.most for binary in self.binaries("choice", size)]
        gates = self.shares("units", size)
        for gate, limit in zip(gates, limits, strict=True):
            self.add("count", gate - limit, "<=")
            self.add("count", (self.status - gate) - (most - limit), "<=")
        return gates

    def _sealed(self, binary: Sum) -> Sum:
        """A variable that is far nearer to 0 or 1 than a solver keeps this binary.

        A leak from either end is rounded up to a whole number of small steps, which the binary then
        has to pay for. The row that keeps that number low stops a presolve from removing it.
        """
        (gate,) = self.shares("gate", 1)
        one = Sum({ONE: 1.0})
        kind = f"steps_{self.fineness:.0f}"
        steps = self.new(kind, Helper(2, high=self.fineness, is_whole=True))
        for whole, leak, limit in zip(
            steps, (gate, one - gate), (binary, one - binary), strict=True
        ):
            rounded = whole * (1 / self.fineness)
            self.add("seal", leak - rounded, "<=")
            self.add("seal", rounded - leak - one * (1.5 / self.fineness), "<=")
            self.add("seal", rounded - limit, "<=")
        return gate

    def add(self, block: str, terms: Sum, relation: str, span: float = 1.0) -> None:
        """The row ``terms  relation  0``. ``span`` is the range of what it is about."""
        factor = self._factor(terms, span)
        scaled = {
            symbol: factor * value
            for symbol, value in terms.items()
            if symbol != ONE and abs(factor * value) > DROPPED
        }
        row = LinearRow(scaled, relation, -factor * terms.get(ONE, 0.0) + 0.0)
        self.blocks.setdefault((block, relation), []).append(row)

    def _factor(self, terms: Sum, span: float) -> float:
        """The power of two to multiply a row by, which changes no digit of it."""
        if not any(kind in ("x", "y") for kind, _ in terms):
            usual = max(self.fineness, self.stretch) / span
            # A curve may have steps that are tiny beside its range, and still add up to something.
            least = min(
                (size for own in terms.values() if (size := abs(own)) > _ROUNDING * span),
                default=span,
            )
            return _power_of_two(max(usual, min(_SMALLEST / least, _MOST_LIFT / span)))
        span /= self.fineness
        least = math.inf
        largest = 0.0
        for symbol, value in terms.items():
            size = self.sizes.get(symbol, _UNKNOWN_SIZE if symbol[0] == "x" else 1.0)
            if symbol != ONE and abs(value) * size > _NEGLIGIBLE * span:
                least = min(least, abs(value))
            largest = max(largest, abs(value) * max(self.sizes.get(symbol, 1.0), 1.0))
        if span >= _LEAST_SPAN and least >= _SMALLEST and largest <= _LARGEST:
            return 1.0
        wanted = max(1 / span, _SMALLEST / least, min(1.0, _LARGE / (largest or 1.0)))
        return _power_of_two(wanted)


def _power_of_two(least: float) -> float:
    return math.ldexp(1.0, math.ceil(math.log2(least)))
