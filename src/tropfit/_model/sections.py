"""A model on a part of its domain: with some inputs fixed, or within narrower limits."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from .._checks import Floats, box, finite, floats, loggable
from .._errors import did_you_mean, warn
from .._planes import (
    Description,
    Domain,
    Parts,
    Report,
    SoftPlanes,
    box_of,
    cut_at,
    narrowed,
    parts_of,
    points_within,
    restricted,
    unit_model,
)
from .._run import Run

# The share of a smaller domain that is unproven is counted on so many points.
_PROBES = 2000


def section_of(model: Description, named: Mapping[str, float]) -> tuple[Parts, dict[str, Any]]:
    """The parts and the description for `Model.at`."""
    values = _checked_values(model, named)
    kept = [k for k in range(len(model.input_names)) if k not in values]
    names = tuple(model.input_names[k] for k in kept)
    whole = Domain.of_a_box(
        names, model.space, None if model.bounds is None else model.bounds[kept]
    )
    walls, flats = (cut_at(table, values) for table in (model.domain.walls, model.domain.flats))
    domain = whole.also(*(table[table[:, :-1].any(axis=1)] for table in (walls, flats)))
    report = _report_there(model, values)
    if report is None or model.domain.gaps is not None:
        domain = domain if report else whole
        report = Report()
    parts = Parts(*(cut_at(part, values) for part in parts_of(model)))
    return _in_use(model, parts, whole), _description(model, domain, report)


def part_of(model: Description, bounds: Any, given: Any) -> tuple[Parts, dict[str, Any]]:
    """The same for `Model.within`."""
    domain = smaller_domain(model, bounds, given)
    report = replace(proof_of(model.report), rows=None, between=None, hole_share=None)
    if domain.gaps is not None and domain.vertices is not None:
        probes = points_within(domain.vertices, _PROBES, np.random.default_rng(0))
        report = replace(report, unproven_share=float(domain.gaps.hold(probes).mean()))
    return _in_use(model, parts_of(model), domain), _description(model, domain, report)


def smaller_domain(model: Description, bounds: Any, given: Any) -> Domain:
    """The part of a model's domain that is within more bounds and constraints."""
    domain = model.domain
    if bounds is not None:
        domain = narrowed(domain, _checked_bounds(model, bounds))
    return restricted(domain, given)


def _description(model: Description, domain: Domain, report: Report) -> dict[str, Any]:
    return {
        "space": model.space,
        "input_names": domain.input_names,
        "target_name": model.target_name,
        "bounds": domain.bounds,
        "domain": domain,
        "clock": model.clock,
        "report": report,
    }


def _in_use(model: Description, parts: Parts, domain: Domain) -> Parts:
    """Without the planes that are highest nowhere in a domain."""
    if domain.bounds is None or isinstance(model, SoftPlanes):
        return parts
    unit, free = unit_model(parts, domain.box, {}, domain.all_walls)
    if not free or unit.regions is None:
        from .simplify import pruned

        return Parts(*(part[pruned(part, domain, 0.0, Run())[0]] for part in parts))
    used = zip(*((region.added, region.subtracted) for region in unit.regions), strict=True)
    return Parts(*(part[sorted(set(own))] for part, own in zip(parts, used, strict=True)))


def _place_of(model: Description, name: str) -> int:
    if name not in model.input_names:
        hint = did_you_mean(str(name), model.input_names)
        raise ValueError(f"The model has no input {name!r}.{hint}")
    return model.input_names.index(name)


def _checked_bounds(model: Description, bounds: Any) -> Floats:
    if model.clock is not None:
        pair = bounds.get(model.input_names[0]) if isinstance(bounds, Mapping) else np.ravel(bounds)
        bounds = bounds if pair is None else [model.clock.numbers(list(pair))]
    if not isinstance(bounds, Mapping):
        return box("bounds", bounds, len(model.input_names))
    ends = np.full((len(model.input_names), 2), np.nan) if model.bounds is None else model.bounds
    ends = ends.copy()
    for name, pair in bounds.items():
        ends[_place_of(model, name)] = box(f"bounds[{name!r}]", [pair], 1)[0]
    if np.isnan(ends).any():
        raise ValueError("This model has no bounds of its own, so give a pair for every input.")
    return ends


def _checked_values(model: Description, named: Mapping[str, float]) -> dict[int, float]:
    """Each value in the space of the planes, by the place of its input."""
    names = model.input_names
    values = {}
    for name, given in named.items():
        k = _place_of(model, name)
        value = finite(name, floats(name, given).reshape(-1))
        if value.shape != (1,):
            raise ValueError(f"{name} must be one number, not {given!r}.")
        values[k] = float((np.log(loggable(name, value)) if model.space == "log" else value)[0])
    if len(values) == len(names):
        raise ValueError("That leaves no input. For the model's value at a point, call predict.")
    return values


def _report_there(model: Description, values: dict[int, float]) -> Report | None:
    """A proof of the error on a whole range still holds within it. None if the cut misses that."""
    for k, value in values.items() if model.bounds is not None else ():
        low, high = box_of(model)[k]
        if not low <= value <= high:
            warn(f"{model.input_names[k]!r} is outside the fitted bounds, so nothing is proven.")
            return None
    cuts = np.eye(len(model.input_names) + 1)[list(values)]
    cuts[:, -1] = np.negative(list(values.values()))
    if not model.domain.is_box and model.domain.also(cuts[:0], cuts).tight_box() is None:
        warn("No point of the model's domain has these values, so nothing is proven.")
        return None
    report = model.report
    if not (report.searched or report.certified in ("domain", "interpolant")):
        return Report()
    return replace(proof_of(report), formula=None, hole_share=None)


def proof_of(report: Report) -> Report:
    """Without the figures that say nothing of a part of the domain."""
    return replace(report, rms_error=None, floor=None, lower_bound=None, worst_point=None)
