"""For each term: the sides on which it must be held, its error, and its band.

Outer terms come first, since they say what the terms inside them must do.
"""

import math
from collections import defaultdict
from collections.abc import Callable
from contextlib import suppress
from typing import Any

import numpy as np

from .._formula import Node, Undefined, extreme_points, values_at
from .._run import Run
from .bands import (
    SQUARE,
    Band,
    band_of_whole_numbers,
    fitted_band,
    samples_of,
    square_band,
    tightened,
)
from .terms import Factored, LinearForm, Span, Term

_BOTH = {">=", "<="}
# So many equal terms share one fit, on all of their ranges. Fewer are each fitted on their own.
_MANY = 8
_MOST_SEGMENTS = 20_000
# For a bound on a model of few terms, pieces that cost no binary are so many times as short.
_FEW_TERMS = 20
_FINER = 3
_EXACT = 1e-7
# A range that is this narrow beside its size is one point.
_POINT = 1e-9


class Allotter:
    """``faults`` holds the reason for each term that can have no model."""

    def __init__(self, factored: Factored, share: float, relax: bool, run: Run) -> None:
        self.faults: dict[int, str] = {}
        self._factored = factored
        self._share = share
        self._relax = relax
        self._run = run
        self._has_rows_to_spare = relax and len(factored.terms) <= _FEW_TERMS
        self._by_share: set[int] = set()

    def allot(self, error_of: Callable[[Any], float | None]) -> None:
        """``error_of`` gives the error of a row as a whole, if the user stated one."""
        for row in self._factored.rows:
            self._ask(row.form, row.sides, error_of(row.component))
        kinds = self._kinds()
        for done, symbols in enumerate(kinds):
            self._run.tell("fitting terms", done / len(kinds))
            try:
                if self._factored.terms[symbols[0]].curve is not None:
                    self._fit_curves(symbols)
                    continue
                for symbol in symbols:
                    self._split_product(symbol)
            except ValueError as fault:
                self.faults |= dict.fromkeys(symbols, str(fault))

    def _ask(self, form: LinearForm, sides: set[str], error: float | None) -> None:
        """Hold the terms of a form on these sides, with equal parts of an error for the whole."""
        terms = self._factored.terms
        own = [(k, slope) for k, slope in form.slopes if k in terms]
        for k, slope in own:
            terms[k].sides |= sides if slope > 0 else _mirrored(sides)
            if error is None:
                self._by_share.add(k)
            else:
                terms[k].error = min(terms[k].error, error / len(own) / abs(slope))

    def _kinds(self) -> list[list[int]]:
        """The symbols of equal terms, the most deeply nested first."""
        factored = self._factored
        depths = dict.fromkeys(factored.variables, 0)
        alike: dict[Any, list[int]] = defaultdict(list)
        for symbol, term in factored.terms.items():
            depths[symbol] = 1 + max(map(depths.__getitem__, term.inner), default=0)
            alike[depths[symbol], term.curve, term.stated, self._is_whole(term)].append(symbol)
        kinds: dict[Any, list[int]] = defaultdict(list)
        for key, symbols in sorted(alike.items(), key=lambda item: -item[0][0]):
            for symbol in symbols:
                term = factored.terms[symbol]
                term.kind = key if len(symbols) >= _MANY else (key, term.spans)
                kinds[term.kind].append(symbol)
        return list(kinds.values())

    def _is_whole(self, term: Term) -> bool:
        slopes = term.forms[0].slopes
        own = self._factored.variables.get(slopes[0][0]) if len(slopes) == 1 else None
        return own is not None and own.is_integer()

    def _errors_of(self, symbol: int, width: float) -> tuple[float, float | None]:
        """A term's own error, and what the terms inside it may add to that, if that is limited."""
        term = self._factored.terms[symbol]
        is_nested = any(k in self._factored.terms for k in term.inner)
        stated = term.error / (1 + is_nested)
        own = min(stated, self._share * width) if symbol in self._by_share else stated
        return own, stated if math.isfinite(stated) else None

    def _is_bounded(self, symbol: int) -> bool:
        """If not, the fault is recorded, unless it lies with a term inside this one."""
        factored = self._factored
        term = factored.terms[symbol]
        if np.isfinite(term.spans).all():
            return True
        for form in term.forms:
            self._ask(form, _BOTH, None)
        needs = []
        for k in factored.variables_in(symbol):
            ends = zip(("a lower", "an upper"), factored.spans[k], strict=True)
            if missing := [word for word, end in ends if math.isinf(end)]:
                needs.append(f"{factored.name_of(k)} {' and '.join(missing)} bound")
        if needs:
            self.faults[symbol] = f"is unbounded. Give {', and '.join(needs)}."
        elif not any(k in factored.terms for k in term.inner):
            self.faults[symbol] = "is too large for floating point. Narrow its variables' bounds."
        return False

    def _fit_curves(self, symbols: list[int]) -> None:
        factored = self._factored
        symbols = list(filter(self._is_bounded, symbols))
        terms = [factored.terms[symbol] for symbol in symbols]
        if not terms:
            return
        curve = terms[0].curve
        assert curve is not None
        span = (min(term.spans[0][0] for term in terms), max(term.spans[0][1] for term in terms))
        try:
            values = _extremes(curve, span)
        except Undefined as fault:
            if len({term.spans for term in terms}) == 1:
                raise ValueError(self._where_undefined(symbols[0], fault.point[0])) from None
            for symbol in symbols:  # The pole may lie between their ranges.
                self._fit_alone(symbol)
            return
        errors = [self._errors_of(symbol, float(np.ptp(values))) for symbol in symbols]
        band = None
        if span[1] - span[0] > _POINT * max(map(abs, span)) and np.ptp(values):
            band = self._band(terms[0], span, min(own for own, _ in errors))
            sides = set().union(*(term.sides for term in terms))
            if self._has_rows_to_spare and len(sides) == 1 and band.error > _EXACT * np.ptp(values):
                with suppress(ValueError):
                    finer = fitted_band(curve, span, band.error / _FINER**2, self._run.part(1))
                    band = tightened(band, finer, *sides)
        rises = np.diff(samples_of(curve, span))
        for symbol, term, (_, inner) in zip(symbols, terms, errors, strict=True):
            term.band = band
            term.error = band.error if band else 0.0
            sides = _by_sign(term.sides, (rises.min(), rises.max()))
            is_cut = term.spans[0] != term.forms[0].span(factored.spans)
            steepness = band.steepness if band else 0.0
            self._ask(
                term.forms[0], _BOTH if is_cut else sides, inner and inner / (steepness or 1.0)
            )
            if band is not None:
                low, high = factored.spans[symbol]
                factored.spans[symbol] = (max(low, band.low.min()), min(high, band.high.max()))

    def _fit_alone(self, symbol: int) -> None:
        term = self._factored.terms[symbol]
        term.kind = (term.kind, term.spans)
        try:
            self._fit_curves([symbol])
        except ValueError as fault:
            self.faults[symbol] = str(fault)

    def _band(self, term: Term, span: Span, error: float) -> Band:
        assert term.curve is not None
        try:
            band = fitted_band(term.curve, span, error, self._run.part(1))
        except ValueError as fault:
            raise ValueError(f"has no model within {error:.3g}: {fault}") from None
        if self._is_whole(term) and span[1] - span[0] <= 2 * len(band.x):
            return band_of_whole_numbers(term.curve, (math.ceil(span[0]), math.floor(span[1])))
        return band

    def _where_undefined(self, symbol: int, place: float) -> str:
        factored = self._factored
        argument = factored.text_of(factored.terms[symbol].forms[0])
        names = ", ".join(map(factored.name_of, factored.variables_in(symbol)))
        return (
            f"has a pole, or is undefined, where {argument} is {round(place, 12) + 0:.6g}. "
            f"Bound {names} to keep away from that."
        )

    def _split_product(self, symbol: int) -> None:
        """u v is ((u + v) / 2)² - ((u - v) / 2)², once both are scaled to run from -1 to 1."""
        factored = self._factored
        term = factored.terms[symbol]
        if not self._is_bounded(symbol):
            return
        error, inner = self._errors_of(symbol, float(np.ptp(factored.spans[symbol])))
        for form, other in zip(term.forms, term.spans[::-1], strict=True):
            size = max(map(abs, other)) or 1.0
            self._ask(form, _by_sign(term.sides, other), inner and inner / 2 / size)
        radii = [(high - low) / 2 for low, high in term.spans]
        term.error = 0.0
        sizes = [max(map(abs, span)) for span in term.spans]
        is_point = any(radius <= _POINT * size for radius, size in zip(radii, sizes, strict=True))
        if is_point or any(map(factored.is_two_valued, term.forms)):
            return
        if error * _MOST_SEGMENTS**2 < math.prod(radii):
            raise ValueError(f"needs over {_MOST_SEGMENTS:,} pieces to come within {error:.3g}.")
        segments = max(1, math.ceil(math.sqrt(math.prod(radii) / error) * (1 - 1e-12)))
        if not self._relax:  # With an even count, the model is exact where a factor is at a bound.
            segments += segments % 2
        term.error = math.prod(radii) / segments**2
        for sign, sides in ((1.0, term.sides), (-1.0, _mirrored(term.sides))):
            band = square_band(
                segments * (_FINER if self._has_rows_to_spare and sides == {">="} else 1)
            )
            square = Term((_half_sum(term, sign),), SQUARE, None, ((-1.0, 1.0),), sides=sides)
            square.band, square.error = band, band.error
            term.squares += (factored.add_term(square, (0.0, 1.0)),)


def _extremes(curve: Node, span: Span) -> Any:
    """Values near the least and the greatest. Raises at a pole."""
    points = extreme_points(curve, np.array([span]), str)
    return np.append(values_at(curve, points), samples_of(curve, span))


def _mirrored(sides: set[str]) -> set[str]:
    return {"<=" if side == ">=" else ">=" for side in sides}


def _by_sign(sides: set[str], slopes: Span) -> set[str]:
    """The sides of an argument, from those of a function whose slope is in this range."""
    return sides if slopes[0] >= 0 else _mirrored(sides) if slopes[1] <= 0 else _BOTH


def _half_sum(term: Term, sign: float) -> LinearForm:
    slopes: dict[int, float] = defaultdict(float)
    constant = 0.0
    for form, (low, high), factor in zip(term.forms, term.spans, (1.0, sign), strict=True):
        for k, slope in form.slopes:
            slopes[k] += factor * slope / (high - low)
        constant += factor * (form.constant - (low + high) / 2) / (high - low)
    return LinearForm(tuple(slopes.items()), constant)
