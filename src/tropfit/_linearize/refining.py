"""Narrower bands where a solution gains from their room."""

import numpy as np

from .._checks import Floats
from .bands import ROOM, refined
from .terms import Factored

# A row is met, and a term is exact, if it is off by under this share of its terms' sizes.
_TOLERANCE = 1e-8
# A term is left alone if another in its row is off by this many times as much.
_DWARFED = 30


def refine(factored: Factored, solved: Floats) -> int:
    """Refine the terms of the objective and of the rows that truly fail. Returns how many."""
    true = solved.copy()
    for symbol, term in factored.terms.items():
        true[symbol] = term.at(true)
    suspects: set[int] = set()
    for row in factored.rows:
        sizes = sum(abs(slope * true[k]) for k, slope in row.form.slopes)
        value = row.form.at(true)
        if not row.is_objective and max(row.low - value, value - row.high) <= _TOLERANCE * sizes:
            continue
        gaps = {k: abs(slope * (true[k] - solved[k])) for k, slope in row.form.slopes}
        least = max(gaps.values(), default=0.0) / _DWARFED
        suspects |= {k for k, gap in gaps.items() if gap > least}
    count = 0
    for symbol in sorted(factored.terms, key=lambda k: (factored.terms[k].source is None, -k)):
        term = factored.terms[symbol]
        if symbol not in suspects:
            continue
        suspects.update(term.inner)
        gap = solved[symbol] - term.at(solved)
        low, high = factored.spans[symbol]
        if (">=" if gap < 0 else "<=") not in term.sides or abs(gap) <= 4 * ROOM * (high - low):
            continue
        suspects.update(term.squares)
        if term.band is not None and term.curve is not None and term.band.error:
            place = float(np.clip(term.forms[0].at(solved), *term.band.x[[0, -1]]))
            term.band = refined(term.band, term.curve, place)
            count += 1
    return count
