"""The terms as variables and rows of the linear model."""

import math
import warnings
from collections import defaultdict
from typing import Any

import numpy as np

from .._checks import Floats
from .._errors import require
from .._exports import free_name
from .._formula import Slopes
from .._model import Curve
from .._planes import between_ends, without_straight_corners
from .._run import Run
from .bands import Band
from .ranges import envelope_of
from .terms import Factored, LinearForm, Term


def curve_of(
    band: Band, sides: set[str], relax: bool, wider: float = 0.0
) -> tuple[Curve, list[str]]:
    """What a term is held to, and in which relation to each target of that."""
    relations = sorted(sides)
    if relax and band.error:
        heights = [band.low if side == ">=" else band.high for side in relations]
    else:
        heights, relations = [band.middle(sides)], relations if len(relations) == 1 else ["=="]
    x, Y = between_ends(band.x, np.column_stack(heights), band.x[0] - wider, band.x[-1] + wider)
    return Curve(*without_straight_corners(x, Y)), relations


class Writer:
    """Adds one block to the model, and makes its nonlinear rows linear.

    Attributes
    ----------
    items : the Pyomo variable of each symbol
    """

    def __init__(self, model: Any, factored: Factored, relax: bool) -> None:
        self._pyo = pyo = require("pyomo.environ", "pyomo")
        self._factored = factored
        self._relax = relax
        self._block = block = pyo.Block()
        model.add_component(free_name(lambda name: hasattr(model, name)), block)
        terms = {symbol: term for symbol, term in factored.terms.items() if term.sides}
        self._terms = terms
        block.term = pyo.Var(list(terms))
        self.items = factored.variables | {symbol: block.term[symbol] for symbol in terms}
        self._drifts = self._found_drifts()
        self._bound_symbols()
        self._write_products()
        for component, form, *_, is_objective in factored.rows:
            body = form.at(self.items)
            if is_objective:
                component.expr = body
            else:
                self._set_body(component, body)

    def _found_drifts(self) -> dict[int, float]:
        """How far each term's model can be from the truth, with the errors of those inside it.

        With room for the truth, every term can keep to its true range, and none drifts.
        """
        drifts: dict[int, float] = {}
        for symbol, term in () if self._relax else self._terms.items():
            inner = [_drift_of(form, drifts) for form in term.forms]
            if term.curve is None:
                u, v = (max(map(abs, span)) for span in term.spans)
                carried = inner[0] * v + inner[1] * u + math.prod(inner)
            else:
                carried = inner[0] and inner[0] * (term.band.steepness if term.band else 0.0)
            drifts[symbol] = term.error + carried
        return drifts

    def _bound_symbols(self) -> None:
        used = {k for term in self._terms.values() for k in term.inner}
        for symbol, item in self.items.items():
            term = self._terms.get(symbol)
            if term is None and symbol not in used:
                continue
            drift = 2 * self._drifts.get(symbol, 0.0)
            low, high = self._factored.spans[symbol]
            if math.isfinite(low) and (item.lb is None or low > item.lb):
                item.setlb(low - drift)
            if math.isfinite(high) and (item.ub is None or high < item.ub):
                item.setub(high + drift)

    def _set_body(self, constraint: Any, body: Any) -> None:
        if isinstance(
            body, float
        ):  # Its terms have cancelled. A solver must still see if it fails.
            if self._block.component("one") is None:
                self._block.one = self._pyo.Var(bounds=(1, 1))
            body *= self._block.one
        if constraint.equality:
            constraint.set_value(body == constraint.upper)
        else:
            constraint.set_value((constraint.lower, body, constraint.upper))

    def _write_products(self) -> None:
        rows = self._block.products = self._pyo.ConstraintList()
        for symbol, term in self._terms.items():
            if term.curve is not None:
                continue
            drifts = (_drift_of(form, self._drifts) for form in term.forms)
            spans = tuple((a - d, b + d) for (a, b), d in zip(term.spans, drifts, strict=True))
            slack = 0.0 if self._relax or not term.squares else 2 * self._drifts[symbol]
            for side, form in envelope_of(symbol, term, spans):
                if side in term.sides:
                    rows.add(form.at(self.items) >= -slack)
            if term.squares:
                rows.add(self.items[symbol] == self._by_squares(term))

    def _by_squares(self, term: Term) -> Any:
        u, v = (form.at(self.items) for form in term.forms)
        a, b = ((low + high) / 2 for low, high in term.spans)
        size = math.prod((high - low) / 2 for low, high in term.spans)
        of_sum, of_difference = (self.items[k] for k in term.squares)
        return b * u + a * v - a * b + size * (of_sum - of_difference)

    def write_curves(self, run: Run) -> None:
        """One export for all the terms that share a band, in place of any earlier ones."""
        self._block.del_component("curves")
        block = self._block.curves = self._pyo.Block()
        alike: dict[Any, list[int]] = defaultdict(list)
        for symbol, term in self._terms.items():
            if term.band is not None:
                wider = _drift_of(term.forms[0], self._drifts)
                alike[term.band, frozenset(term.sides), wider].append(symbol)
        for done, ((band, sides, wider), symbols) in enumerate(alike.items()):
            run.tell("writing rows", done / len(alike))
            curve, relations = curve_of(band, set(sides), self._relax, wider)
            x = {symbol: self._terms[symbol].forms[0].at(self.items) for symbol in symbols}
            y = {symbol: self.items[symbol] for symbol in symbols}
            _export(curve, block, x, [y] * len(relations), relations, f"curve_{done}")
        for place, (slopes, knots) in enumerate(self._factored.partitions.items()):
            part = self._pyo.Block()
            block.add_component(f"partition_{place}", part)
            self._write_partition(part, slopes, knots)

    def _write_partition(self, block: Any, slopes: Slopes, knots: Floats) -> None:
        """McCormick's rows on each cell of a factor, for every product that has that factor.

        The factor fills its cells from the left. A cell that is full or empty has an exact product.
        """
        pyo = self._pyo
        cells = range(len(knots) - 1)
        block.fill = pyo.Var(cells, bounds=(0, 1))
        block.part = pyo.VarList(bounds=(0, 1))
        rows = block.rows = pyo.ConstraintList()
        fills = list(block.fill.values())
        ramps = Curve(knots, np.tri(len(knots), len(cells), -1))
        _export(
            ramps, block, LinearForm(slopes).at(self.items), fills, ["=="] * len(fills), "order"
        )
        for symbol, term in self._terms.items():
            for k, form in enumerate(term.forms if term.squares else ()):
                if form.slopes != slopes:
                    continue
                low, high = term.spans[1 - k]
                other = term.forms[1 - k].at(self.items)
                share = (other - low) / (high - low)
                parts = [block.part.add() for _ in cells]  # Each is a fill times that share.
                for fill, part, before in zip(fills, parts, [share, *parts], strict=False):
                    rows.add(part <= before)
                    rows.add(part <= fill)
                    rows.add(part >= fill + share - 1)
                pairs = zip(np.diff(knots).tolist(), fills, parts, strict=True)
                rises = sum(
                    width * (low * fill + (high - low) * part) for width, fill, part in pairs
                )
                rows.add(self.items[symbol] == (float(knots[0]) + form.constant) * other + rises)


def _export(
    curve: Curve, block: Any, x: Any, targets: list[Any], relations: list[str], name: str
) -> None:
    y, relation = (targets, relations) if targets[1:] else (targets[0], relations[0])
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", UserWarning)  # They are about a user's own export.
        curve.to_pyomo(block, [x], y, relation=relation, name=name)


def _drift_of(form: LinearForm, drifts: dict[int, float]) -> float:
    return sum(abs(slope) * drifts.get(k, 0.0) for k, slope in form.slopes)
