"""The terms of a linear model as a table."""

from collections import defaultdict
from functools import cache
from typing import Any

from .._errors import counted
from .._exports import binaries
from .._planes import in_columns, printable
from .terms import Factored, Term
from .writing import curve_of

_MOST_LINES = 60
_LONGEST_TERM = 60


def table_of_terms(factored: Factored, relax: bool) -> str:
    """One line for each kind of term, and the totals."""

    @cache
    def size_of(band: Any, sides: frozenset[str]) -> tuple[int, int]:
        curve, relations = curve_of(band, set(sides), relax)
        return curve.pieces, binaries(curve, *relations)

    def sizes_of(term: Term) -> tuple[int, int]:
        parts = [factored.terms[k] for k in term.squares] or [term]
        sizes = [size_of(own.band, frozenset(own.sides)) for own in parts if own.band is not None]
        return sum(size[0] for size in sizes) or 1, sum(size[1] for size in sizes)

    kinds: dict[Any, list[int]] = defaultdict(list)
    for symbol, term in factored.terms.items():
        if term.source is not None and term.sides:
            kinds[term.kind, frozenset(term.sides)].append(symbol)
    if not kinds:
        return "This model has no nonlinear term, so the linear one is exact."
    lines = [["term", "from", "count", "range", "error", "pieces", "binaries"]]
    count = total = 0
    for symbols in kinds.values():
        terms = [factored.terms[symbol] for symbol in symbols]
        pieces, own = zip(*map(sizes_of, terms), strict=True)
        count, total = count + len(terms), total + sum(own)
        lows, highs = zip(*(factored.spans[symbol] for symbol in symbols), strict=True)
        text = printable(factored.name_of(symbols[0]))
        lines.append(
            [
                text if len(text) <= _LONGEST_TERM else f"{text[: _LONGEST_TERM - 3]}...",
                printable(terms[0].source.name),
                f"{len(terms):,}",
                f"{round(min(lows), 9) + 0:.6g} to {round(max(highs), 9) + 0:.6g}",
                f"{max(term.error for term in terms):.3g}",
                f"{max(pieces):,}",
                f"{max(own):,}",
            ]
        )
    table = in_columns(lines[: _MOST_LINES + 1], left=2)
    if len(lines) > _MOST_LINES + 1:
        table += f"\n... and {len(lines) - _MOST_LINES - 1:,} more"
    promise = "Its optimum is near the true one, but is no bound on it. For that, give relax=True."
    if relax:
        promise = (
            "Every true solution is feasible in it, so its bound is a bound on the true optimum."
        )
    new = counted(total, "new binary variable")
    return f"A linear model with {counted(count, 'term')} and {new}.\n\n{table}\n\n{promise}"
