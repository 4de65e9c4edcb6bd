"""A model as rows that are linear in its variables and its terms."""

from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from .._checks import Floats
from .._formula import Node, Slopes, bracketed, constant, in_text, values_at, variable
from .bands import Band

Span = tuple[float, float]
EVERYTHING = (-np.inf, np.inf)


class LinearForm(NamedTuple):
    """A sum of symbols, each times its slope, and a constant."""

    slopes: Slopes
    constant: float = 0.0

    @property
    def node(self) -> Node:
        """The same as a tree."""
        terms = (Node("*", (constant(slope), variable(k))) for k, slope in self.slopes)
        return Node("+", (*terms, constant(self.constant)))

    def span(self, spans: list[Span]) -> Span:
        """Its range, by the ranges of its symbols alone."""
        low = sum(slope * spans[k][slope < 0] for k, slope in self.slopes)
        high = sum(slope * spans[k][slope > 0] for k, slope in self.slopes)
        return low + self.constant, high + self.constant

    def at(self, values: Any) -> Any:
        """Its value, or its expression, from that of each symbol."""
        if len(self.slopes) == 1 and self.slopes[0][1] == 1 and not self.constant:
            return values[self.slopes[0][0]]
        return sum(slope * values[k] for k, slope in self.slopes) + self.constant


@dataclass(eq=False)
class Term:
    """A ``curve`` in one form or, without one, the product of two forms.

    Attributes
    ----------
    source : the first row that has it
    spans : the range of each form
    stated : the same by the user's own bounds alone
    sides : ">=" if a solver gains from a value that is too low, and "<=" from one that is too high
    error : how far its model may be from it. Once there is a band, how far it is.
    squares : the symbols of the two squares whose difference gives a product, unless that is exact
    kind : terms of one kind are equal, but for their variables
    """

    forms: tuple[LinearForm, ...]
    curve: Node | None
    source: Any
    spans: tuple[Span, ...] = ()
    stated: tuple[Span, ...] = ()
    sides: set[str] = field(default_factory=set)
    error: float = np.inf
    band: Band | None = None
    squares: tuple[int, ...] = ()
    kind: Any = None

    @property
    def inner(self) -> list[int]:
        """The symbols that it is made of."""
        return [k for form in self.forms for k, _ in form.slopes]

    def at(self, values: Floats) -> float:
        """Its true value, from those of the earlier symbols."""
        arguments = [form.at(values) for form in self.forms]
        if self.curve is None:
            return float(arguments[0] * arguments[1])
        return float(values_at(self.curve, np.clip([arguments], *self.spans[0]))[0])


class ModelRow(NamedTuple):
    """A nonlinear constraint or objective, as a form between two ends.

    An objective has one end of 0, on the side that it presses towards.
    """

    component: Any
    form: LinearForm
    low: float
    high: float
    is_objective: bool = False

    @property
    def sides(self) -> set[str]:
        """As for a `Term`."""
        return {side for side, end in ((">=", self.high), ("<=", self.low)) if np.isfinite(end)}


class Factored:
    """Symbols are numbered in the order that they were met, so a term follows its parts.

    Attributes
    ----------
    variables, terms : by their symbols
    spans : the range of each symbol
    partitions : for factors of products that were refined, the knots that cut their range
    two_valued : the symbols that can only be at an end of their range
    """

    def __init__(self) -> None:
        self.variables: dict[int, Any] = {}
        self.terms: dict[int, Term] = {}
        self.spans: list[Span] = []
        self.two_valued: set[int] = set()
        self.partitions: dict[Slopes, Floats] = {}
        self.rows: list[ModelRow] = []

    def add_term(self, term: Term, span: Span = EVERYTHING) -> int:
        """Returns its symbol."""
        self.terms[len(self.spans)] = term
        self.spans.append(span)
        return len(self.spans) - 1

    def is_two_valued(self, form: LinearForm) -> bool:
        """Whether a form can only be at an end of its range."""
        return len(form.slopes) == 1 and form.slopes[0][0] in self.two_valued

    def variables_in(self, symbol: int) -> list[int]:
        """The user's variables that a symbol depends on."""
        if symbol in self.variables:
            return [symbol]
        return list(
            dict.fromkeys(k for own in self.terms[symbol].inner for k in self.variables_in(own))
        )

    def name_of(self, symbol: int) -> str:
        """A variable's name, or a term's formula."""
        if symbol in self.variables:
            return str(self.variables[symbol].name)
        term = self.terms[symbol]
        forms = list(map(self.text_of, term.forms))
        if term.curve is None:
            return "*".join(map(bracketed, forms))
        return in_text(term.curve, lambda _: bracketed(forms[0]))

    def text_of(self, form: LinearForm) -> str:
        """A form, in the user's names."""
        return in_text(form.node, self._factor_name)

    def _factor_name(self, symbol: int) -> str:
        name = self.name_of(symbol)
        return bracketed(name) if " " in name else name
