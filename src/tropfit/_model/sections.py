"""A model with some of its inputs fixed."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from .._checks import Floats, finite, floats, loggable
from .._errors import did_you_mean, warn
from .._planes import (
    Description,
    Parts,
    Report,
    SoftPlanes,
    box_of,
    cut_at,
    parts_of,
    unit_model,
)


def section_of(model: Description, named: Mapping[str, float]) -> tuple[Parts, dict[str, Any]]:
    """The parts and the description for `Model.at`."""
    values = _checked_values(model, named)
    kept = [k for k in range(len(model.input_names)) if k not in values]
    description: dict[str, Any] = {
        "space": model.space,
        "input_names": [model.input_names[k] for k in kept],
        "target_name": model.target_name,
        "bounds": None if model.bounds is None else model.bounds[kept],
        "report": _report_there(model, values),
    }
    parts = Parts(*(cut_at(part, values) for part in parts_of(model)))
    if model.bounds is not None and not isinstance(model, SoftPlanes):
        parts = in_use(parts, box_of(model)[kept])
    return parts, description


def in_use(parts: Parts, box: Floats) -> Parts:
    """Without the planes that are highest nowhere in a box, if its regions can be listed."""
    unit, free = unit_model(parts, box, {})
    if not free or unit.regions is None:
        return parts
    used = zip(*((region.added, region.subtracted) for region in unit.regions), strict=True)
    return Parts(*(part[sorted(set(own))] for part, own in zip(parts, used, strict=True)))


def _checked_values(model: Description, named: Mapping[str, float]) -> dict[int, float]:
    """Each value in the space of the planes, by the place of its input."""
    names = model.input_names
    values = {}
    for name, given in named.items():
        if name not in names:
            raise ValueError(f"The model has no input {name!r}.{did_you_mean(str(name), names)}")
        value = finite(name, floats(name, given).reshape(-1))
        if value.shape != (1,):
            raise ValueError(f"{name} must be one number, not {given!r}.")
        values[names.index(name)] = float(
            (np.log(loggable(name, value)) if model.space == "log" else value)[0]
        )
    if len(values) == len(names):
        raise ValueError("That leaves no input. For the model's value at a point, call predict.")
    return values


def _report_there(model: Description, values: dict[int, float]) -> Report:
    """A proof of the error on a whole range still holds within it. Nothing else does."""
    report = model.report
    is_inside = True
    for k, value in values.items() if model.bounds is not None else ():
        low, high = box_of(model)[k]
        if not low <= value <= high:
            is_inside = False
            warn(f"{model.input_names[k]!r} is outside the fitted bounds, so nothing is proven.")
    if not is_inside or not (report.searched or report.certified in ("domain", "interpolant")):
        return Report()
    return replace(
        report, rms_error=None, floor=None, lower_bound=None, worst_point=None, formula=None
    )
