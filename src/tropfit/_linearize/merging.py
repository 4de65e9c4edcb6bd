"""Fewer products: those that only one row has are written in a cheaper way, where there is one."""

from collections import Counter, defaultdict

import numpy as np

from .._formula import Node, variable
from .splitting import Splitter, times
from .terms import Factored, LinearForm, ModelRow, Term

_SQUARES = (Node("power", (variable(0),), 2.0), Node("*", (variable(0), variable(0))))
# An eigenvalue under this share of the largest is rounding.
_ROUNDING = 1e-13
_MOST_INPUTS = 300


def merge_products(factored: Factored, splitter: Splitter) -> None:
    """Rewrite each row, and forget the terms that are then in no use."""
    uses = _uses(factored)
    for at, row in enumerate(factored.rows):
        own = {k: a for k, a in row.form.slopes if uses[k] == 1 and _is_quadratic(factored, k)}
        if sum(factored.terms[k].curve is None for k in own) < 1 or len(own) < 2:
            continue
        splitter.source = row.component
        rest = LinearForm(tuple(p for p in row.form.slopes if p[0] not in own), row.form.constant)
        terms = [(slope, factored.terms[k]) for k, slope in own.items()]
        merged = _as_squares(row, terms) or _by_common_factors(terms)
        factored.rows[at] = row._replace(form=splitter.form_of(Node("+", (rest.node, *merged))))
    uses = _uses(factored)
    factored.terms = {k: term for k, term in factored.terms.items() if uses[k]}


def _uses(factored: Factored) -> Counter[int]:
    uses = Counter(k for row in factored.rows for k, _ in row.form.slopes)
    uses.update(k for term in factored.terms.values() for k in term.inner)
    return uses


def _is_quadratic(factored: Factored, symbol: int) -> bool:
    term = factored.terms.get(symbol)
    if term is None or any(map(factored.is_two_valued, term.forms)):
        return False
    return term.curve is None or term.curve in _SQUARES


def _as_squares(row: ModelRow, terms: list[tuple[float, Term]]) -> list[Node]:
    """Along its eigenvectors, if a quadratic is dense, or is convex where its row presses."""
    symbols = sorted({k for _, term in terms for k in term.inner})
    if len(symbols) > _MOST_INPUTS:
        return []
    matrix = np.zeros((len(symbols) + 1,) * 2)
    for slope, term in terms:
        u, v = (
            [*(dict(f.slopes).get(k, 0.0) for k in symbols), f.constant]
            for f in (term.forms[0], term.forms[-1])
        )
        matrix += slope * (np.outer(u, v) + np.outer(v, u)) / 2
    values, vectors = np.linalg.eigh(matrix[:-1, :-1])
    values[np.abs(values) < _ROUNDING * np.abs(values).max()] = 0.0
    is_convex = (row.sides == {">="} and values.min() >= 0) or (
        row.sides == {"<="} and values.max() <= 0
    )
    if not is_convex and sum(term.curve is None for _, term in terms) <= 2 * len(symbols):
        return []

    def form(slopes: list[float], rest: float = 0.0) -> Node:
        return LinearForm(tuple(zip(symbols, slopes, strict=True)), rest).node

    vectors[np.abs(vectors) < _ROUNDING] = 0.0
    squares = []
    for value, vector in zip(values, vectors.T, strict=True):
        first = vector[vector != 0][0]
        squares.append(times(value * first**2, Node("power", (form(list(vector / first)),), 2.0)))
    return [*squares, form(list(2 * matrix[-1, :-1]), matrix[-1, -1])]


def _by_common_factors(terms: list[tuple[float, Term]]) -> list[Node]:
    """x y + x z as x (y + z)."""
    counts = Counter(form for _, term in terms if term.curve is None for form in term.forms)
    others: dict[LinearForm, list[Node]] = defaultdict(list)
    squares = []
    for slope, term in terms:
        if term.curve is None:
            other, common = sorted(term.forms, key=counts.__getitem__)
            others[common].append(times(slope, other.node))
        else:
            squares.append(
                times(
                    slope, term.curve._replace(parts=(term.forms[0].node,) * len(term.curve.parts))
                )
            )
    return [
        *squares,
        *(Node("*", (form.node, Node("+", tuple(own)))) for form, own in others.items()),
    ]
