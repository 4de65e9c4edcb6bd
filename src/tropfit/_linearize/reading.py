"""Pyomo's expressions as trees. Parameters, fixed variables and units become numbers."""

import math
from typing import Any

from .._errors import require
from .._formula import FUNCTIONS, Node, constant, inputs_in, power, variable
from .terms import Factored

_COMBINING = {"sum": "+", "prod": "*", "div": "/", "mon": "*", "max": "max", "min": "min"}


class TreeReader:
    """Gives each variable that it meets a symbol."""

    def __init__(self, factored: Factored) -> None:
        self._pyo = require("pyomo.environ", "pyomo")
        self._factored = factored
        self._symbols: dict[int, Node] = {}
        self.unknown: list[str] = []

    def tree(self, expression: Any) -> Node:
        """The tree of an expression. What it cannot hold is added to ``unknown``."""
        if not getattr(expression, "is_potentially_variable", bool)():
            return self._number(expression)
        if expression.is_variable_type():
            return self._number(expression) if expression.fixed else self._variable(expression)
        if expression.is_named_expression_type():
            return self.tree(expression.expr)
        name = self._name_of(expression)
        if name is None:
            if expression.is_fixed():
                return self._number(expression)
            self.unknown.append(f"{expression} is of a kind that tropfit does not know")
            return constant(0)
        parts = tuple(map(self.tree, expression.args))
        if all(part.kind == "constant" for part in parts):
            return self._number(expression)
        if name == "pow":
            return self._power(*parts)
        if name in ("neg", "sqrt"):
            return Node("*", (constant(-1), *parts)) if name == "neg" else Node("power", parts, 0.5)
        return Node(_COMBINING.get(name, name), parts)

    def _name_of(self, expression: Any) -> str | None:
        """An external function may have any name, so it is told by its class."""
        name = expression.getname()
        is_known = name in _COMBINING or name in FUNCTIONS or name in ("neg", "sqrt", "pow")
        return name if is_known and "External" not in type(expression).__name__ else None

    def _power(self, base: Node, exponent: Node) -> Node:
        if exponent.kind == "constant" and exponent.number in (0, 1):
            return base if exponent.number else constant(1)
        if not inputs_in(base) and base.number <= 0:
            self.unknown.append(f"a power of {base.number:g} is undefined for most exponents")
        return power(base, exponent)

    def _number(self, expression: Any) -> Node:
        try:
            value = float(self._pyo.value(expression, exception=False))
        except (TypeError, ValueError, ArithmeticError):
            value = math.nan
        if not math.isfinite(value):
            self.unknown.append(f"{expression} has no finite value")
        return constant(value if math.isfinite(value) else 1.0)

    def _variable(self, own: Any) -> Node:
        if id(own) not in self._symbols:
            factored = self._factored
            symbol = len(factored.spans)
            low, high = span_of(own)
            factored.variables[symbol] = own
            factored.spans.append((low, high))
            if own.is_integer() and high - low == 1:
                factored.two_valued.add(symbol)
            self._symbols[id(own)] = variable(symbol)
        return self._symbols[id(own)]


def span_of(own: Any) -> tuple[float, float]:
    """The bounds of a variable, or of a constraint. Those of an integer are whole."""
    low = -math.inf if own.lb is None else float(own.lb)
    high = math.inf if own.ub is None else float(own.ub)
    if getattr(own, "is_integer", bool)():
        return whole_span(low, high)
    return low, high


def whole_span(low: float, high: float) -> tuple[float, float]:
    """The whole numbers in a range, with a solver's tolerance."""
    return (
        low if math.isinf(low) else float(math.ceil(low - 1e-6)),
        high if math.isinf(high) else float(math.floor(high + 1e-6)),
    )
