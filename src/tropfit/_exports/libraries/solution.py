"""Reading a solution, from whichever library it is in, and holding it against the models."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ..._checks import Flags, Floats, Ints
from ..._errors import counted
from ..._planes import Description, Domain, Models, Polyline, point_in_words, printable, target_of
from ..formulations import (
    STATUS,
    TARGET,
    ExportOptions,
    Operands,
    ends_of,
    models_at,
    room_of,
    shared_places,
)
from .for_cvxpy import CvxpyOperands
from .for_gurobi import GurobiArrays, GurobiReader
from .for_linopy import LinopyOperands
from .for_pulp import PulpReader
from .jumps import nearer_sides
from .points import Library, Points
from .pyomo_reader import PyomoReader
from .targets import arranged, operand_names

# What a solver's tolerances explain: this share of a range, or of y and the model.
_TOLERANCE = 1e-5
# Fewer running units than this are none.
_OFF = 1e-5

# A model's values at some rows of inputs, in the user's units.
Predictor = Callable[[Any, Floats], Floats]
_AT_A_LIMIT = "That is fine if it is a real limit. If not, fit a wider range."


@dataclass(frozen=True, eq=False, repr=False)
class Verdict:
    """Whether a solution can be trusted. It prints as sentences, and is true if it can.

    Attributes
    ----------
    slack : float
        The largest distance of y from the model.
    gaps : array in the shape of y
        y less the model, at each entry.
    outside : array of bool in the shape of y
        Where an input has left the model's bounds, or the inputs its domain.
    stopped : array of bool in the shape of y
        Where a variable rests on a bound of the model that is not its own, or on its domain's edge.
    unproven : array of bool in the shape of y
        Where the inputs are in a part of the domain that ``between="near"`` left unproven.
    trusted : bool
        Whether y is on the model, or within its room, and nothing is outside or unproven.
    """

    slack: float
    gaps: Any
    outside: Any
    stopped: Any
    unproven: Any
    trusted: bool
    text: str

    def __bool__(self) -> bool:
        return self.trusted

    def __repr__(self) -> str:
        return self.text


def verdict_on(
    models: Models[Description], predict: Predictor, x: Any, y: Any, options: ExportOptions
) -> Verdict:
    """See `Model.check`."""
    operands = _operands(operand_names(models), *arranged(models, x, y), options)
    names = models.first.target_names
    reviews = [_Review(models, operands, options, j) for j in range(len(names))]
    for model, points in models_at(models, operands, options.by):
        for review in reviews:
            review.consider(model, points, predict)
    verdicts = [review.verdict() for review in reviews]
    return _joined(names, verdicts) if len(names) > 1 else verdicts[0]


def _joined(names: Sequence[str], verdicts: list[Verdict]) -> Verdict:
    """The verdict on several targets. ``gaps`` has them along its last axis."""
    pairs = zip(names, verdicts, strict=True)
    faults = [f"For {printable(name)!r}: {own}" for name, own in pairs if not own]
    return replace(
        verdicts[0],
        slack=max(own.slack for own in verdicts),
        gaps=np.stack([own.gaps for own in verdicts], axis=-1),
        trusted=not faults,
        text="\n".join(faults) or verdicts[0].text,
    )


def _operands(names: Sequence[str], x: Any, y: Any, options: ExportOptions) -> Operands:
    found = {
        type(item).__module__.partition(".")[0] for item in _first_items([y, x, options.status])
    }
    if "linopy" in found:
        return LinopyOperands(names, x, y, options.status)
    if "cvxpy" in found:
        return CvxpyOperands(names, x, y, options.status)
    if "gurobipy" in found and GurobiReader().is_array(y) and y.ndim:
        return GurobiArrays(GurobiReader(), names, x, y, options)
    readers = {"pyomo": PyomoReader, "gurobipy": GurobiReader, "pulp": PulpReader}
    reader = next((readers[name] for name in readers if name in found), Library)
    return Points(reader(), names, x, y, options.status)


def _first_items(value: Any) -> Iterator[Any]:
    """An operand and, if it is a plain container, the first few things in it, at any depth."""
    yield value
    if hasattr(type(value), "iloc"):
        value = value.to_numpy()
    if type(value) is dict:
        value = list(value.values())
    elif isinstance(value, np.ndarray) and value.dtype == object:
        value = value.ravel().tolist()
    if isinstance(value, list | tuple):
        for item in value[:20]:
            yield from _first_items(item)


class _Review:
    """The solved values, per running unit, and what has been found at each point of a target."""

    def __init__(
        self, models: Models[Description], operands: Operands, options: ExportOptions, target: int
    ) -> None:
        names = models.first.input_names
        solved = operands.solved()
        for symbol, values in solved.items():
            if np.isnan(values).any():
                what, k = symbol
                if what == "x":
                    what = f"{'Input' if k < len(names) else 'Target'} {operand_names(models)[k]!r}"
                place = operands.place(int(np.isnan(values).argmax()))
                raise ValueError(f"{what} has no value{place}. Solve the problem first.")
        self._names = names
        self._operands = operands
        self._options = options
        further = (solved["x", k] for k in range(len(names), len(operands.inputs)))
        self._Y = np.column_stack([solved[TARGET], *further])
        self._target = target
        self._y = self._Y[:, target]
        self._units = solved.get(STATUS, np.ones(len(operands)))
        self._is_on = self._units > _OFF
        # Among variables, data is per unit. Plain arrays stand for variables.
        has_variables = any(own.is_variable.any() for own in (operands.target, *operands.inputs))
        shared = shared_places(names, options.shared)
        is_total = [
            (own.is_variable | (not has_variables)) & (k not in shared)
            for k, own in enumerate(operands.inputs[: len(names)])
        ]
        self._is_total = np.column_stack(is_total)
        self._X = np.column_stack([solved["x", k] for k in range(len(names))])
        self._divisors = np.where(self._is_total & self._is_on[:, None], self._units[:, None], 1.0)
        self._gaps, self._excess = np.zeros((2, len(operands)))
        self._outside, self._stopped = np.zeros((2, *self._X.shape), bool)
        self._beyond, self._on_a_wall, self._in_a_gap = np.zeros((3, len(operands)), bool)
        self._proofs: set[str] = set()

    def consider(self, model: Description, points: Ints, predict: Predictor) -> None:
        """Hold some points against their model."""
        logs = self._options.logs
        on = points[self._is_on[points]]
        X = self._X[on] / self._divisors[on]
        values = np.log(predict(model, np.exp(X))) if logs else predict(model, X)
        if isinstance(model, Polyline):
            Y = self._Y[on] / self._units[on, None]
            values = values.reshape(Y.shape)
            values = nearer_sides(model, X[:, 0], Y, values, self._options, _TOLERANCE)
            model, values = target_of(model, self._target), values[:, self._target]
        expected = np.zeros(len(self._y))
        expected[on] = self._units[on] * values
        y, expected = self._y[points], expected[points]
        self._gaps[points] = y - expected
        low = high = expected
        if self._options.relax:
            low, high = (
                e.factor * expected + e.shift * self._units[points] for e in room_of(model)
            )
        slack = _TOLERANCE * (
            np.abs(expected) + np.abs(expected).max(initial=0.0) + _size(model, predict, logs)
        )
        self._excess[points] = np.where(
            (y < low - slack) | (y > high + slack), np.abs(y - expected), 0
        )
        self._proofs.add(_proof_in_words(model))
        if (ends := ends_of(model, logs)) is not None:
            self._consider_bounds(ends, points, on)
        if model.space == "log" and not logs:
            X = np.log(X)
        self._consider_domain(model.domain, X, on)

    def _consider_domain(self, domain: Domain, X: Floats, on: Ints) -> None:
        self._beyond[on] = domain.excess(X, _TOLERANCE).any(axis=1)
        if len(domain.walls) and domain.bounds is not None:
            depths = domain.depths(X, X)[:, : len(domain.walls)]
            self._on_a_wall[on] = (depths.max(axis=1) > -_TOLERANCE) & ~self._beyond[on]
        if domain.gaps is not None:
            self._in_a_gap[on] = domain.gaps.hold(X)

    def _consider_bounds(self, ends: Floats, points: Ints, on: Ints) -> None:
        slack = _TOLERANCE * np.ptp(ends, axis=1) + 1e-12 * np.abs(ends).max(axis=1)
        self._outside[points] = self._is_total[points] & (
            np.abs(self._X[points]) > slack + _OFF * np.abs(ends).max(axis=1)
        )
        X = self._X[on] / self._divisors[on]
        self._outside[on] = (ends[:, 0] - slack > X) | (ends[:, 1] + slack < X)
        for k, operand in enumerate(self._operands.inputs[: len(self._names)]):
            for end, own in zip(ends[k], (operand.low, operand.high), strict=True):
                is_own = np.abs(own[on] - self._X[on, k]) <= slack[k]
                rests = np.abs(X[:, k] - end) <= slack[k]
                self._stopped[on, k] |= rests & operand.is_variable[on] & ~is_own

    def verdict(self) -> Verdict:
        """What was found."""
        found = (self._off_the_model(), self._out_of_bounds() or self._out_of_the_domain())
        faults = [text for text in (*found, self._between_distant_rows()) if text]
        if faults:
            sentences = ["This solution cannot be trusted.", *faults]
        else:
            where = "within the model's proven error" if self._options.relax else "on the model"
            sentences = [f"This solution can be trusted: y is {where}, and within its bounds."]
            sentences += sorted(self._proofs)
        sentences += filter(None, [self._at_bounds()])
        shaped = self._operands.shaped
        return Verdict(
            float(np.abs(self._gaps).max(initial=0.0)),
            shaped(self._gaps),
            shaped(self._outside.any(axis=1) | self._beyond),
            shaped(self._stopped.any(axis=1) | self._on_a_wall),
            shaped(self._in_a_gap),
            not faults,
            " ".join(sentences),
        )

    def _off_the_model(self) -> str | None:
        if not self._excess.any():
            return None
        at = int(self._excess.argmax())
        gap = self._gaps[at]
        return (
            f"y is off the model at {self._count(self._excess > 0)}: it is {abs(gap):.6g} "
            f"{'above' if gap > 0 else 'below'} it{self._place(at)}. An inequality lets "
            'y leave the model wherever that pays, so export with relation="==". If you did, the '
            "solver's tolerances are too wide for this model."
        )

    def _out_of_bounds(self) -> str | None:
        if not self._outside.any():
            return None
        at, k = np.argwhere(self._outside)[0]
        remedy = "Export with bounds=True, or fit a wider range."
        if self._options.status is not None:
            remedy = "If it is the same for all units, name it in shared. Or fit a wider range."
        return (
            f"An input is outside the model's bounds at {self._count(self._outside.any(axis=1))}, "
            f"where nothing is proven: {self._input(at, k)}. {remedy}"
        )

    def _out_of_the_domain(self) -> str | None:
        if not self._beyond.any():
            return None
        return (
            f"The inputs are outside the model's domain at {self._count(self._beyond)}, where "
            f'nothing is proven: {self._point(self._beyond)}. Export with bounds="domain".'
        )

    def _between_distant_rows(self) -> str | None:
        if not self._in_a_gap.any():
            return None
        return (
            f"At {self._count(self._in_a_gap)} the inputs are between rows that are far apart, "
            f'which between="near" left unproven: {self._point(self._in_a_gap)}. Check the model '
            "there, or add rows near that point and fit again."
        )

    def _point(self, flags: Flags) -> str:
        at = int(flags.argmax())
        inputs = point_in_words(self._names, self._X[at] / self._divisors[at])
        return inputs + self._place(at)

    def _at_bounds(self) -> str | None:
        if self._on_a_wall.any() and not self._stopped.any():
            return (
                f"At {self._count(self._on_a_wall)} the inputs rest on the edge of the model's "
                f"domain: {self._point(self._on_a_wall)}. {_AT_A_LIMIT}"
            )
        if not self._stopped.any():
            return None
        at, k = np.argwhere(self._stopped)[0]
        return (
            f"At {self._count(self._stopped.any(axis=1))} the model's bounds, and not your own, "
            f"stopped a variable: {self._input(at, k)}. {_AT_A_LIMIT}"
        )

    def _input(self, at: int, k: int) -> str:
        value = self._X[at, k] / self._divisors[at, k]
        each = " for each unit" if self._divisors[at, k] > 1 + _OFF else ""
        return f"{printable(self._names[k])!r} is {value:.6g}{each}{self._place(at)}"

    def _place(self, at: int) -> str:
        return self._operands.place(at, "index ")

    def _count(self, flags: Any) -> str:
        return f"{int(flags.sum()):,} of {counted(len(flags), 'point')}"


def _size(model: Description, predict: Predictor, logs: bool) -> float:
    """About how large y is, so that a solution near 0 is not judged by its own size."""
    if model.bounds is None or logs:
        return 1.0
    return float(
        np.abs(predict(model, np.linspace(model.bounds[:, 0], model.bounds[:, 1], 5))).max()
    )


def _proof_in_words(model: Description) -> str:
    report = model.report
    if report.searched or report.certified is None:
        return "Nothing is proven of the model's own error."
    if report.certified == "data":
        return "The model's own error is proven on its rows, but not between them."
    if model.domain.gaps is not None:
        return "The model's own error is proven there, against its table's interpolant."
    truth = "its table's interpolant" if report.certified == "interpolant" else "the function"
    return f"The model's own error is proven against {truth}."
