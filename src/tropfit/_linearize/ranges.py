"""The range of every symbol. No bound here rests on samples.

Pyomo's own bound tightening goes first. Intervals carry the bounds up through the terms, and linear
programs narrow the forms that the terms are in.
"""

import math
from collections.abc import Iterator
from contextlib import suppress
from functools import lru_cache
from typing import Any

import numpy as np
from scipy import sparse

from .._formula import Node, Slopes, affine_form, enclosure_at, values_at
from .._numerics import Polyhedron
from .._run import Run
from .reading import TreeReader, span_of, whole_span
from .terms import EVERYTHING, Factored, LinearForm, Span, Term

# A curve is enclosed on so many cells, and on the second number if those leave it unbounded.
_CELLS = (512, 65_536)
# In a larger model, bounds are only sought where there are none.
_MOST_ROWS = 2000
_MOST_FORMS = 200
_ROUNDS = 3
# Another round follows one that left under this share of some range.
_WORTHWHILE = 0.9
# A derived bound may pass the edge of a function's domain by this share of its range.
_ROUNDING = 1e-12
# Pyomo's tightening is trusted with rows of only these.
_PLAIN_KINDS = {"constant", "input", "+", "*", "/", "power", "exp", "log", "log10", "abs"}


def is_plain(node: Node) -> bool:
    """Whether Pyomo can carry bounds through a tree."""
    return node.kind in _PLAIN_KINDS and all(map(is_plain, node.parts))


class RangeFinder:
    """Sets the spans of the symbols and of the terms' forms."""

    def __init__(self, factored: Factored, reader: TreeReader, run: Run) -> None:
        self._factored = factored
        self._reader = reader
        self._run = run
        self._known: dict[Slopes, Span] = {}

    def find(self, linear: list[Any], plain: list[Any]) -> None:
        """Narrow what can be, by the linear constraints and the nonlinear ones that are plain."""
        self._carry_up()
        for term in self._factored.terms.values():
            term.stated = term.spans
        is_small = len(linear) + len(self._factored.rows) <= _MOST_ROWS
        if not is_small and not self._wanted(False):
            return
        self._propagate([*linear, *plain])
        self._carry_up()
        forms = self._wanted(is_small)
        rows = [(self._form_of(own), *span_of(own)) for own in linear] if forms else []
        for _ in range(_ROUNDS if forms else 0):
            if not self._narrow(forms, rows):
                break

    def _wanted(self, is_small: bool) -> list[Slopes]:
        terms = self._factored.terms.values()
        spans = {f.slopes: s for term in terms for f, s in zip(term.forms, term.spans, strict=True)}
        if is_small and len(spans) <= _MOST_FORMS:
            return list(spans)
        return [slopes for slopes, span in spans.items() if not np.isfinite(span).all()]

    def _form_of(self, constraint: Any) -> LinearForm | None:
        form = affine_form(self._reader.tree(constraint.body))
        return form and LinearForm(tuple(form[0].items()), form[1])

    def _propagate(self, constraints: list[Any]) -> None:
        """Pyomo changes the variables as it goes, so their own bounds are put back."""
        from pyomo.common.errors import InfeasibleConstraintException, IntervalException
        from pyomo.contrib.fbbt.fbbt import FBBTException, fbbt
        from pyomo.core.expr import identify_variables

        variables = {id(own): own for row in constraints for own in identify_variables(row.body)}
        before = [(own, own.lower, own.upper) for own in variables.values()]
        # If the model is infeasible, it is for the solver to say so.
        with suppress(InfeasibleConstraintException):
            for sweep in range(_ROUNDS):
                for at, constraint in enumerate(constraints[:: (-1) ** sweep]):
                    self._run.tell("tightening bounds", (sweep + at / len(constraints)) / _ROUNDS)
                    with suppress(FBBTException, IntervalException, ArithmeticError, ValueError):
                        fbbt(constraint)
            for symbol, own in self._factored.variables.items():
                self._factored.spans[symbol] = _both(self._factored.spans[symbol], span_of(own))
        for own, lower, upper in before:
            own.setlb(lower)
            own.setub(upper)

    def _carry_up(self) -> None:
        factored = self._factored
        for symbol, term in factored.terms.items():
            term.spans = tuple(map(self._span_of, term.forms))
            if term.curve is None:
                corners = [a * b if a and b else 0.0 for a in term.spans[0] for b in term.spans[1]]
                factored.spans[symbol] = (min(corners), max(corners))
            else:
                term.spans = (_where_defined(term.curve, term.spans[0]),)
                factored.spans[symbol] = _enclosure(term.curve, term.spans[0])

    def _span_of(self, form: LinearForm) -> Span:
        span = LinearForm(form.slopes).span(self._factored.spans)
        low, high = _both(span, self._known.get(form.slopes, EVERYTHING))
        return low + form.constant, high + form.constant

    def _narrow(
        self, forms: list[Slopes], linear: list[tuple[LinearForm | None, float, float]]
    ) -> bool:
        """Two linear programs for each form. Returns whether they were worth it."""
        factored = self._factored
        rows = [(form, low, high) for form, low, high in linear if form is not None]
        rows += [(row.form, row.low, row.high) for row in factored.rows if not row.is_objective]
        for symbol, term in factored.terms.items():
            if term.curve is None and np.isfinite(term.spans).all():
                rows += [(form, 0.0, np.inf) for _, form in envelope_of(symbol, term, term.spans)]
        if not rows:
            return False
        program = _polyhedron(rows, factored.spans)
        has_gained = False
        for done, slopes in enumerate(forms):
            self._run.tell("narrowing ranges", done / len(forms))
            cost = np.zeros(len(factored.spans))
            cost[[k for k, _ in slopes]] = [slope for _, slope in slopes]
            old = self._span_of(LinearForm(slopes))
            span = _both(old, (program.lower_bound(cost), -program.lower_bound(-cost)))
            has_gained |= span[1] - span[0] < _WORTHWHILE * (old[1] - old[0])
            self._known[slopes] = span
            if len(slopes) == 1 and (own := factored.variables.get(slopes[0][0])) is not None:
                factored.spans[slopes[0][0]] = (
                    _both(span, whole_span(*span)) if own.is_integer() else span
                )
        self._carry_up()
        return has_gained


def envelope_of(
    symbol: int, term: Term, spans: tuple[Span, ...]
) -> Iterator[tuple[str, LinearForm]]:
    """McCormick's four forms for a product, which are never negative, each after its side."""
    u, v = term.forms
    for i, j in ((0, 0), (1, 1), (0, 1), (1, 0)):
        sign = 1.0 if i == j else -1.0
        a, b = spans[0][i], spans[1][j]
        slopes = {symbol: sign}
        for factor, form in ((b, u), (a, v)):
            for k, slope in form.slopes:
                slopes[k] = slopes.get(k, 0.0) - sign * factor * slope
        rest = sign * (a * b - b * u.constant - a * v.constant)
        yield ">=" if i == j else "<=", LinearForm(tuple(p for p in slopes.items() if p[1]), rest)


def _polyhedron(rows: list[tuple[LinearForm, float, float]], spans: list[Span]) -> Polyhedron:
    entries = [(at, *pair) for at, (form, _, _) in enumerate(rows) for pair in form.slopes]
    places, columns, values = np.reshape(entries, (-1, 3)).T
    where = (places.astype(np.int64), columns.astype(np.int64))
    matrix = sparse.csr_array((values, where), (len(rows), len(spans)))
    low, high = np.array(
        [(low - form.constant, high - form.constant) for form, low, high in rows]
    ).T
    least, most = np.array(spans).T
    return Polyhedron(matrix, (low, high), (least, most))


def _both(span: Span, other: Span) -> Span:
    """The part of a range that is within another, or its nearest end if there is none."""
    low, high = (min(max(end, span[0]), span[1]) for end in other)
    return min(low, high), max(low, high)


@lru_cache(4096)
def _where_defined(curve: Node, span: Span) -> Span:
    """No feasible point takes the root of a negative number, so that part of a range can go."""
    for part in curve.parts:
        span = _where_defined(part, span)
    form = affine_form(curve.parts[0]) if len(curve.parts) == 1 and curve.kind not in "+*" else None
    if form is not None and form[0]:
        low, high = sorted((end - form[1]) / form[0][0] for end in curve.function.domain)
        span = _both(span, (low, high))
    if not np.isfinite(span).all():
        return span
    steps = np.append(0.0, np.geomspace(1e-17, _ROUNDING, 16)) * max(map(abs, span))
    inward = [(end + way * steps).clip(*span) for end, way in zip(span, (1, -1), strict=True)]
    low, high = (own[np.isnan(values_at(curve, own[:, None])).argmin()] for own in inward)
    return float(low), float(high)


@lru_cache(4096)
def _enclosure(curve: Node, span: Span) -> Span:
    low, high = EVERYTHING
    for cells in _CELLS:
        is_finite = math.isfinite(span[1] - span[0])
        edges = (np.linspace(*span, cells + 1) if is_finite else np.array(span))[:, None]
        values = enclosure_at(curve, edges[:-1], edges[1:])[0]
        low, high = float(values.low.min()), float(values.high.max())
        if math.isfinite(high - low) or not is_finite:
            break
    return low, high
