"""A tree as a linear form of terms.

The largest subtrees in one linear form become curves, since those have the fewest segments by
proof. What is left is products, which are taken two factors at a time.
"""

from collections import defaultdict
from functools import reduce
from typing import Any

import numpy as np

from .._formula import Node, Slopes, affine_form, constant, ridge_of, terms_of, values_at, variable
from .terms import Factored, LinearForm, Term


class Splitter:
    """Equal terms get one symbol, whichever rows they are in. ``source`` is the present row."""

    def __init__(self, factored: Factored) -> None:
        self.source: Any = None
        self._factored = factored
        self._symbols: dict[Any, int] = {}

    def form_of(self, node: Node) -> LinearForm:
        """A tree as a linear form, in which each nonlinear part is a term."""
        plane = []
        curves: dict[Slopes, list[tuple[float, Node]]] = defaultdict(list)
        for factor, term in terms_of(node):
            if not factor:
                continue
            for own_factor, own in terms_of(self._in_one_form(term), factor):
                ridge = None if own.kind in ("input", "constant") else ridge_of(own)
                if ridge is None:
                    plane.append(times(own_factor, own))
                else:
                    curves[ridge.slopes].append((own_factor, ridge.curve))
        plane += [self._curve(slopes, own) for slopes, own in curves.items()]
        return _as_form(Node("+", tuple(plane)))

    def _in_one_form(self, node: Node) -> Node:
        """The same value, as a curve in one linear form of the symbols."""
        if node.kind in ("input", "constant") or ridge_of(node) is not None:
            return node
        if node.kind == "+":
            return self.form_of(node).node
        if node.kind in ("*", "/"):
            return self._product(node)
        if node.kind in ("max", "min"):
            return reduce(lambda one, other: self._extreme(node.kind, one, other), node.parts)
        return node._replace(parts=(self._in_one_form(node.parts[0]),))

    def _extreme(self, kind: str, one: Node, other: Node) -> Node:
        """max(a, b) is a + max(b - a, 0), and likewise the minimum."""
        first, second = (self.form_of(own).node for own in (one, other))
        lead = self.form_of(Node("+", (second, times(-1, first)))).node
        return self.form_of(Node("+", (first, Node(kind, (lead, constant(0)))))).node

    def _product(self, node: Node) -> Node:
        """Factors in the same form make one curve. A binary factor is exact, and comes last."""
        by_form: dict[Slopes, list[Node]] = defaultdict(list)
        for factor in map(self._in_one_form, _factors(node)):
            ridge = ridge_of(factor)
            assert ridge is not None
            by_form[ridge.slopes].append(factor)
        forms = [
            self.form_of(own[0] if len(own) == 1 else Node("*", tuple(own)))
            for own in by_form.values()
        ]
        forms.sort(key=lambda form: (self._factored.is_two_valued(form), form))
        return reduce(self._product_of, forms).node

    def _product_of(self, one: LinearForm, other: LinearForm) -> LinearForm:
        if (
            not one.slopes
            or not other.slopes
            or _leading(one)[1].slopes == _leading(other)[1].slopes
        ):
            parts = [own.node if own.slopes else constant(own.constant) for own in (one, other)]
            return self.form_of(Node("*", tuple(parts)))
        (first, one), (second, other) = _leading(one), _leading(other)
        symbol = self._symbol_of(tuple(sorted((one, other))), None)
        return LinearForm(((symbol, first * second),))

    def _curve(self, slopes: Slopes, terms: list[tuple[float, Node]]) -> Node:
        """The sum of some curves in one form. Its first factor stays outside the term."""
        first = terms[0][0]
        scaled = tuple(
            own if factor == first else times(factor / first, own) for factor, own in terms
        )
        curve = scaled[0] if len(scaled) == 1 else Node("+", scaled)
        form = LinearForm(slopes)
        if not slopes or self._factored.is_two_valued(form):
            low, high = self._factored.spans[slopes[0][0]] if slopes else (0.0, 1.0)
            start, end = values_at(curve, np.array([[low], [high]]))
            if np.isfinite([start, end]).all():  # A straight line is exact at both.
                line = (times(end - start, form.node), constant(start - low * (end - start)))
                return times(first, Node("+", line))
        return times(first, variable(self._symbol_of((form,), curve)))

    def _symbol_of(self, forms: tuple[LinearForm, ...], curve: Node | None) -> int:
        if (forms, curve) not in self._symbols:
            self._symbols[forms, curve] = self._factored.add_term(Term(forms, curve, self.source))
        return self._symbols[forms, curve]


def times(factor: float, node: Node) -> Node:
    """A multiple of a tree."""
    return Node("*", (constant(factor), node))


def _as_form(node: Node) -> LinearForm:
    form = affine_form(node)
    assert form is not None
    return LinearForm(tuple(form[0].items()), form[1])


def _leading(form: LinearForm) -> tuple[float, LinearForm]:
    """A form's first slope, and the form divided by that."""
    first = form.slopes[0][1]
    return first, LinearForm(tuple((k, a / first) for k, a in form.slopes), form.constant / first)


def _factors(node: Node) -> list[Node]:
    if node.kind == "*":
        return [factor for part in node.parts for factor in _factors(part)]
    if node.kind == "/":
        return [*_factors(node.parts[0]), Node("power", node.parts[1:], -1.0)]
    return [node]
