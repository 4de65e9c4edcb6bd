"""A user's request for constraints, checked, and its points sorted by the rows that they need."""

from collections.abc import Callable, Iterator, Sequence
from copy import copy
from typing import Any

import numpy as np

from ..._checks import Flags, Floats, Ints, flag, flag_or, option
from ..._errors import did_you_mean
from ..._planes import (
    Description,
    Models,
    Polyline,
    box_of,
    places_by_label,
    refuse_smooth,
    target_of,
)
from . import cautions
from .choice import formulate, needs_binaries
from .operands import Operand, Operands, refuse_gaps
from .plan import Plan
from .rows import Formulation
from .setting import COMPARE, FORMULATIONS, NATURAL, ExportOptions, Setting, Switch, room_of

# A count that rests on a parameter is written in enough binaries for at least so many units.
_MOST_UNITS_LATER = 255


def relation_of(model: Description, relation: str | None) -> str:
    """The relation that was asked for, or else the one that suits the shape."""
    if relation is None:
        return NATURAL[model.shape]
    return option("relation", relation, list(COMPARE))


def relations_of(model: Description, relation: Any) -> list[str]:
    """The same for each target, from one relation or from a list or a dict of them."""
    names = model.target_names
    if len(names) == 1 or relation is None or isinstance(relation, str):
        return [relation_of(model, relation)] * len(names)
    listed = [relation.get(name) for name in names] if isinstance(relation, dict) else relation
    if len(listed) != len(names) or (isinstance(relation, dict) and set(relation) - set(names)):
        raise ValueError(
            f"relation must be one sign, or one for each of {names}, not {relation!r}."
        )
    return [relation_of(model, own) for own in listed]


def check_space(models: Models[Description], options: ExportOptions) -> None:
    """Refuse a model without planes, and variables that are not in the space of the planes."""
    for model in models.groups.values():
        refuse_smooth(model, "A linear constraint")
        if model.space == "log" and options.status is not None:
            raise ValueError(
                "A log-space model cannot take a status: a unit that is off is at 0, which has no "
                'logarithm. Fit it with space="linear".'
            )
        if model.space == "log" and not options.logs:
            raise ValueError(
                "This model is linear in the logarithms only. Give variables that stand for log x "
                "and log y, and say so with logs=True; or use to_gpkit or to_cvxpy."
            )
        if options.logs and model.space != "log":
            raise ValueError('logs=True is for a model with space="log", and this one is linear.')


def shared_places(names: Sequence[str], shared: Any) -> list[int]:
    """The places of the inputs that ``shared`` names."""
    listed = [shared] if isinstance(shared, str) else list(shared or ())
    for name in listed:
        if not isinstance(name, str) or name not in names:
            raise ValueError(
                f"shared must hold names of inputs, which are {', '.join(map(repr, names))}, not "
                f"{name!r}.{did_you_mean(name, names) if isinstance(name, str) else ''}"
            )
    return [k for k, name in enumerate(names) if name in listed]


def models_at(
    models: Models[Description], operands: Operands, by: Any
) -> Iterator[tuple[Description, Ints]]:
    """Each model that some points have, with those points."""
    if not models.keys:
        yield models.first, np.arange(len(operands))
        return
    labels = operands.labels_along(by, list(models.groups))
    for label, points in places_by_label(labels).items():
        yield models.model_of(label), points


def plan_for(models: Models[Description], operands: Operands, options: ExportOptions) -> Plan:
    """The formulation of each point, after any warnings."""
    option("formulation", options.formulation, FORMULATIONS)
    flag("relax", options.relax)
    flag_or("bounds", options.bounds, "domain")
    shared = shared_places(models.first.input_names, options.shared)
    status = operands.status
    operands = copy(operands)
    inputs = len(models.first.input_names)
    operands.inputs, further = operands.inputs[:inputs], operands.inputs[inputs:]
    for target in (operands.target, *further):
        refuse_gaps("y", target, operands)
    refuse_gaps("status", status, operands)
    formulations: dict[int, Formulation] = {}
    chosen = np.zeros(len(operands), np.int64)
    advice = cautions.Advice(operands, options, shared)
    for model, points in models_at(models, operands, options.by):
        request = _PointsOfAModel(model, operands, points, options, shared)
        advice.consider(model, points, request.relation, request.is_held)
        for setting, own in request.settings():
            formulation = formulate(model, setting)
            advice.consider_rows(model, formulation)
            formulations.setdefault(id(formulation), formulation)
            chosen[own] = id(formulation)
    advice.give()
    places = {key: place for place, key in enumerate(formulations)}
    distinct, inverse = np.unique(chosen, return_inverse=True)
    chosen = np.array([places[key] for key in distinct.tolist()], np.int64)[inverse]
    multiplied = [_is_multiplied(own, status, k in shared) for k, own in enumerate(operands.inputs)]
    multiplied += [np.zeros(len(operands), bool)] * len(further)
    return Plan(list(formulations.values()), chosen, multiplied)


def _is_multiplied(operand: Operand, status: Operand | None, is_shared: bool) -> Flags:
    """Where an input is per unit, and its product with the status is linear."""
    if status is None:
        return np.zeros_like(operand.is_variable)
    return ~operand.is_variable | (is_shared & ~status.is_variable)


class _PointsOfAModel:
    """The points that have one model."""

    def __init__(
        self,
        model: Description,
        operands: Operands,
        points: Ints,
        options: ExportOptions,
        shared: list[int],
    ) -> None:
        self.relation, *self._further = relations_of(model, options.relation)
        self._has_binaries = needs_binaries(model, self.relation, *self._further)
        is_curve = isinstance(model, Polyline)
        self._is_cut = self._has_binaries and not is_curve
        self.is_held = (
            self._has_binaries or is_curve or options.status is not None or bool(options.bounds)
        )
        self._model = model
        self._operands = operands
        self._points = points
        self._options = options
        self._shared = shared if options.status is not None else []

    def settings(self) -> Iterator[tuple[Setting, Ints]]:
        """Each setting, with the points that have it."""
        if not len(self._points):
            return
        targets = (target_of(self._model, j) for j in range(1 + len(self._further)))
        room, *rooms = (room_of(own) if self._options.relax else None for own in targets)
        common = Setting(
            self.relation,
            self._box(),
            room=room,
            formulation=self._options.formulation,
            further=tuple(zip(self._further, rooms, strict=True)),
        )
        if not self.is_held:
            yield common, self._points
            return
        keeps_domain = self._options.bounds == "domain" and not self._model.domain.is_box
        common = common._replace(keeps_domain=keeps_domain)
        traits = np.column_stack(self._traits())[self._points]
        if (traits == traits[0]).all():
            yield self._setting_at(int(self._points[0]), common), self._points
            return
        _, firsts, groups = np.unique(traits, axis=0, return_index=True, return_inverse=True)
        order = np.argsort(groups.ravel(), kind="stable")
        members = np.split(self._points[order], np.cumsum(np.bincount(groups.ravel()))[:-1])
        for first, own in zip(firsts, members, strict=True):
            yield self._setting_at(int(self._points[first]), common), own

    def _box(self) -> tuple[tuple[float, float], ...]:
        """The bounds, and wherever the data lies beyond them, since the rows must hold there."""
        options = self._options
        if self._model.bounds is None and not (self.is_held or options.relax):
            return ()
        purpose = "status" if options.status is not None else "bounds=True"
        if self._has_binaries or not self.is_held:
            purpose = f"relation={self.relation!r}" if self._has_binaries else "relax=True"
        box = []
        ends = box_of(self._model, purpose).tolist()
        for (low, high), operand in zip(ends, self._operands.inputs, strict=True):
            values = operand.values[self._points]
            low = float(np.fmin.reduce(values, initial=low))
            high = float(np.fmax.reduce(values, initial=high))
            if low == high and not (self.is_held and operand.is_variable[self._points].all()):
                high = low + (abs(low) or 1.0)  # It is free to change, so it must not be cut.
            box.append((low, high))
        return tuple(box)

    def _traits(self) -> list[Any]:
        """What a point's setting depends on."""
        traits: list[Any] = []
        for k, operand in enumerate(self._operands.inputs):
            traits.append(operand.is_variable)
            if self._is_cut:
                traits += [operand.is_fixed, np.where(operand.is_fixed, operand.values, 0.0)]
            if k in self._shared:
                traits += [np.where(operand.is_variable, end, 0.0) for end in operand[3:5]]
        status = self._operands.status
        if status is not None and (self._has_binaries or self._shared):
            traits += [np.nan_to_num(status.high), *status[1:3], *status[5:]]
        return traits

    def _setting_at(self, at: int, common: Setting) -> Setting:
        inputs = list(enumerate(self._operands.inputs))
        held = tuple(k for k, own in inputs if own.is_variable[at])
        cuts = [(k, float(own.values[at])) for k, own in inputs if own.is_fixed[at]]
        setting = common._replace(held=held, cuts=tuple(cuts) if self._is_cut else ())
        status = self._operands.status
        if status is None:
            return setting
        shared = [k for k in self._shared if k in held and status.is_variable[at]]
        ranges = tuple((k, *_range_when_off(inputs[k][1], at, common.box[k])) for k in shared)
        needs_most = self._has_binaries or shared
        switch = self._switch_at(at, status, bool(shared)) if needs_most else Switch()
        return setting._replace(switch=switch, shared=ranges)

    def _switch_at(self, at: int, status: Operand, has_shared: bool) -> Switch:
        most = float(status.high[at])
        if not status.is_variable[at]:
            if status.is_fixed[at]:
                return Switch(max(1.0, most), most in (0, 1))
            return Switch(1.0, False, can_change=True)
        place = self._operands.place(at)
        if most == np.inf:
            cause = f"relation={self.relation!r}" if self._has_binaries else "shared"
            raise ValueError(
                f"{cause} needs the most units that can run{place}. Give status as a variable "
                "that is binary, or that has an upper bound."
            )
        if has_shared and status.is_continuous[at]:
            raise ValueError(
                f"shared needs a status that is a whole number, and it is continuous{place}. Its "
                "product with a shared input is not linear. Make it binary or integer."
            )
        if status.bound_can_change[at]:
            return Switch(float(np.fmax(most, _MOST_UNITS_LATER)), False, can_change=True)
        return Switch(max(1.0, most), bool(status.is_whole[at]) and most <= 1)


def _range_when_off(operand: Operand, at: int, ends: tuple[float, float]) -> tuple[float, float]:
    """While the unit is off, a shared input keeps to the model's bounds or its own, if wider."""
    own: Floats = np.array([operand.low[at], operand.high[at]])
    both = [*ends, *own[np.isfinite(own)].tolist()]
    return min(both), max(both)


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
