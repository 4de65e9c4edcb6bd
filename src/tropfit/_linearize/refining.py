"""Narrower bands where a solution gains from their room."""

import numpy as np

from .._checks import Floats
from .._formula import Slopes
from .bands import ROOM, refined, with_knots
from .terms import Factored, Term

# A row is met if it is off by under this share of its terms' sizes.
_TOLERANCE = 1e-8
# A term is left alone if another in its row is off by this many times as much.
_DWARFED = 30
# If a factor is within this share of an end of its range, its product's squares would need knots
# all along that edge. A few knots of the factor itself do as much.
_NEAR_AN_END = 0.02


def refine(factored: Factored, solved: Floats, relax: bool) -> int:
    """Refine the terms of the objective and of the rows that truly fail. Returns how many."""
    suspects = _suspects(factored, solved)
    count = 0
    partitions: dict[Slopes, Floats] = {}
    # Outer terms go before the inner ones, and products before their squares.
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
        if relax and term.squares:
            partitions |= _partition_for(factored, term, solved)
        if term.band is not None and term.curve is not None and term.band.error:
            place = float(np.clip(term.forms[0].at(solved), *term.band.x[[0, -1]]))
            band = refined(term.band, term.curve, place)
            count += len(band.knots) > len(term.band.knots)
            term.band = band
    factored.partitions |= partitions
    return count


def _suspects(factored: Factored, solved: Floats) -> set[int]:
    true = solved.copy()
    for symbol, term in factored.terms.items():
        true[symbol] = term.at(true)
    suspects: set[int] = set()
    for row in factored.rows:
        sizes = sum(abs(slope * true[k]) for k, slope in row.form.slopes)
        value = row.form.at(true)
        if row.is_objective or max(row.low - value, value - row.high) > _TOLERANCE * sizes:
            gaps = {k: abs(slope * (true[k] - solved[k])) for k, slope in row.form.slopes}
            least = max(gaps.values(), default=0.0) / _DWARFED
            suspects |= {k for k, gap in gaps.items() if gap > least}
    return suspects


def _partition_for(factored: Factored, term: Term, solved: Floats) -> dict[Slopes, Floats]:
    """Finer knots for the first factor of a product that is near an end of its range, if one is."""
    for form, (low, high) in zip(term.forms, term.spans, strict=True):
        place = form.at(solved)
        if 0 < min(place - low, high - place) < _NEAR_AN_END * (high - low):
            knots = factored.partitions.get(form.slopes, np.array([low, high]) - form.constant)
            place -= form.constant
            step = np.abs(knots - place).min() / 2
            return {form.slopes: with_knots(knots, place + step * np.array([-1.0, 0.0, 1.0]))}
    return {}
