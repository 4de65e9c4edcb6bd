"""A user's request for constraints, checked and turned into a formulation."""

import math
import operator
import warnings
from collections.abc import Callable, Mapping, Sequence
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from ..._checks import Floats, option
from ..._errors import counted, did_you_mean
from ..._planes import Description, box_of, parts_of, refuse_smooth
from .formulation import NATURAL, RELATIONS, Formulation, Setting, Switch, formulate, needs_binaries

COMPARE = {">=": operator.ge, "<=": operator.le, "==": operator.eq}
# Solvers read smaller coefficients as 0.
_SMALLEST = 1e-9
# A loss is harmless under this share of the model's error, or of its size, where it is rounding.
_HARMLESS_ERROR_SHARE = 1e-3
_HARMLESS_SIZE_SHARE = 1e-12
# Data that passes a bound by less than this share of the bounds' size does so by rounding.
_BOUND_ROUNDING = 1e-12
# Warnings point at the user's call, from a renderer's call of `formulation_for`.
_USER_LEVEL = 5


class ExportOptions(NamedTuple):
    """The keywords that the methods for all modelling libraries share."""

    relation: str | None = None
    status: Any = None
    bounds: bool = False
    logs: bool = False
    name: str | None = None


class OperandData(NamedTuple):
    """The numbers in an operand, the label of the one at a place, and whether there is no more."""

    values: Floats
    label: Callable[[int], Any]
    is_all: bool = True

    def place(self, at: int) -> str:
        """Words for where a number stands."""
        label = self.label(at)
        return "" if label == () else f" at {label}"


def has_names(x: Any) -> bool:
    """Whether x is a dict, a data frame or a data set."""
    return isinstance(x, Mapping) or hasattr(x, "columns")


def each_input(model: Description, x: Any) -> list[Any]:
    """One object an input, from a dict by name, a sequence, or a lone object for one input."""
    names = model.input_names
    if has_names(x):
        keys = list(getattr(x, "columns", x))
        for name in names:
            if name not in keys:
                raise ValueError(f"x has no entry {name!r}.{did_you_mean(name, map(str, keys))}")
        return [x[name] for name in names]
    if hasattr(x, "iloc") and all(name in x.index for name in names):
        return [x[name] for name in names]
    is_list = isinstance(x, list | tuple | np.ndarray)
    listed = list(x) if is_list else [x]
    if len(names) == 1 and len(listed) > 1:
        return [x]
    if len(listed) != len(names):
        raise ValueError(
            f"x must have one entry for each of {', '.join(map(repr, names))}, but has "
            f"{len(listed)}."
        )
    return listed


def relation_of(model: Description, relation: str | None) -> str:
    """The relation that was asked for, or else the one that suits the shape."""
    return NATURAL[model.shape] if relation is None else option("relation", relation, RELATIONS)


def check_space(model: Description, options: ExportOptions) -> None:
    """Refuse a model without planes, and variables that are not in the space of the planes."""
    refuse_smooth(model, "A linear constraint")
    if model.space == "log" and options.status is not None:
        raise ValueError(
            "A log-space model cannot take a status: a unit that is off is at 0, which has no "
            'logarithm. Fit it with space="linear".'
        )
    if model.space == "log" and not options.logs:
        raise ValueError(
            "This model is linear in the logarithms only. Give variables that stand for log x and "
            "log y, and say so with logs=True; or use to_gpkit or to_cvxpy."
        )
    if options.logs and model.space != "log":
        raise ValueError('logs=True is for a model with space="log", and this one is linear.')


def formulation_for(
    model: Description,
    options: ExportOptions,
    inputs: Sequence[OperandData | None],
    switch: Callable[[], Switch] = Switch,
) -> Formulation:
    """The rows for inputs that hold this data. ``switch`` is asked only if binaries need it."""
    relation = relation_of(model, options.relation)
    has_binaries = needs_binaries(model, relation)
    check_inputs(model, inputs, options.logs, _USER_LEVEL)
    known = None if options.status is None else Switch()
    if has_binaries and known is not None:
        known = switch()
        if not math.isfinite(known.most):
            raise ValueError(
                f"relation={relation!r} needs the most units that can run. Give status as a "
                "variable that is binary, or that has an upper bound."
            )
    if not (has_binaries or known or options.bounds):
        return formulate(model, Setting(relation, (), (), None))
    purpose = f"relation={relation!r}" if has_binaries else "status" if known else "bounds=True"
    box = box_of(model, purpose).tolist()
    held = []
    for k, data in enumerate(inputs):
        if data is None or not data.is_all:
            held.append(k)
        elif len(data.values):  # The rows must hold wherever the data lies.
            box[k] = [min(box[k][0], data.values.min()), max(box[k][1], data.values.max())]
    ends = tuple((float(low), float(high)) for low, high in box)
    return formulate(model, Setting(relation, ends, tuple(held), known))


def check_inputs(
    model: Description, inputs: Sequence[OperandData | None], logs: bool, level: int
) -> None:
    """Refuse data with gaps. Warn of data outside the bounds, and of slopes that solvers drop."""
    cautions = [_small_slopes(model) if logs or model.space == "linear" else None]
    for k, data in enumerate(inputs):
        if data is not None and not _is_within(model, k, data, logs):
            refuse_gaps(f"Input {model.input_names[k]!r}", data)
            cautions.append(_outside(model, k, data, logs))
    for caution in filter(None, cautions):
        warnings.warn(caution, UserWarning, stacklevel=level)


def refuse_gaps(what: str, data: OperandData | None) -> None:
    """Refuse a NaN or an infinity."""
    if data is not None and not np.isfinite(data.values).all():
        at = int(np.isfinite(data.values).argmin())
        raise ValueError(f"{what} is {data.values[at]}{data.place(at)}. Fill that value in.")


def switch_of_data(data: OperandData) -> Switch:
    """A status that is given as numbers."""
    most = float(data.values.max(initial=1.0))
    return Switch(most, bool(np.isin(data.values, (0, 1)).all()))


def _is_within(model: Description, k: int, data: OperandData, logs: bool) -> bool:
    """A quick test for the usual case. A NaN is not within any bounds."""
    if model.bounds is None:
        return False
    low, high = (box_of(model) if logs else model.bounds)[k].tolist()
    return all(low <= value <= high for value in data.values.tolist())


def _outside(model: Description, k: int, data: OperandData, logs: bool) -> str | None:
    if model.bounds is None:
        return None
    low, high = (box_of(model) if logs else model.bounds)[k].tolist()
    slack = _BOUND_ROUNDING * (abs(low) + abs(high))
    outside = (data.values < low - slack) | (data.values > high + slack)
    if not outside.any():
        return None
    at = int(outside.argmax())
    return (
        f"Input {model.input_names[k]!r} is {data.values[at]:.10g}{data.place(at)}, outside the "
        f"fitted bounds of {low:.10g} to {high:.10g}. The error is not proven for "
        f"{counted(int(outside.sum()), 'such value')}."
    )


@lru_cache
def _small_slopes(model: Description) -> str | None:
    """A warning if the slopes that a solver would drop make a difference within the bounds."""
    planes = np.vstack(parts_of(model))
    slopes = np.abs(planes[:, :-1])
    reach = 1.0 if model.bounds is None else np.abs(box_of(model)).max(axis=1)
    terms = slopes * reach
    lost = np.where(slopes <= _SMALLEST, terms, 0.0)
    size = (terms.sum(axis=1) + np.abs(planes[:, -1])).max()
    harmless = 0.0
    if model.bounds is not None:
        error = model.report.max_error or 0
        harmless = max(_HARMLESS_ERROR_SHARE * error, _HARMLESS_SIZE_SHARE * size)
    if lost.sum(axis=1).max() <= harmless:
        return None
    name = model.input_names[int(lost.max(axis=0).argmax())]
    return (
        f"Some slopes of {name!r} are under {_SMALLEST:g}, and solvers drop such coefficients. "
        "Fit again with that column in larger units, or the target in smaller ones."
    )


def free_name(is_taken: Callable[[str], bool]) -> str:
    """``tropfit_k`` for the k that follows those in use. Bisection keeps a long loop linear."""
    taken = 0
    free = 1
    while is_taken(f"tropfit_{free}"):
        taken = free
        free *= 2
    while free - taken > 1:
        middle = (taken + free) // 2
        if is_taken(f"tropfit_{middle}"):
            taken = middle
        else:
            free = middle
    return f"tropfit_{free}"
