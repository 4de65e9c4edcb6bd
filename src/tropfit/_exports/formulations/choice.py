"""The choice between the formulations, and the rows that all of them have."""

import math
from functools import lru_cache

import numpy as np

from ..._planes import (
    Description,
    Domain,
    Parts,
    Polyline,
    UnitModel,
    UnitPolyline,
    between_ends,
    lines_between,
    parts_of,
    points_of,
    unit_model,
    unit_model_of,
)
from .big_m import highest_in_box, write_big_m
from .multiple_choice import choices_for, write_choices
from .planes import write_planes
from .rows import Formulation, Sum, total
from .scene import Scene, has_choices
from .segments import hard_corners, write_segments, write_sum_of_curves
from .setting import Edge, Setting

# A loop over time exports the same few models again and again.
_REMEMBERED = 256
# Where regions cannot be listed, each copy is held by all planes. Past so many, big-M takes over.
_MOST_UNLISTED_PLANES = 100
_MOST_PAIRS = 1_000_000
# Where y is steeper than this, in ranges, a binary that is 1e-6 from whole moves it by over 0.1%.
_STEEP = 1e3
_SEAL_MARGIN = 4
_FINEST = 2.0**17
# A finer seal nearly always holds too, but not so surely that the user need not know.
_TRUSTED_SEAL = 1e3


def needs_binaries(model: Description, *relations: str) -> bool:
    """Whether the points that a relation for each target allows may be no convex set."""
    if isinstance(model, Polyline):
        return bool(len(hard_corners(*points_of(model), relations)))
    (relation,) = relations
    return has_choices(_parts_of(model), relation)


@lru_cache(_REMEMBERED)
def _parts_of(model: Description) -> Parts:
    return parts_of(model)


def binaries(model: Description, *relations: str) -> int:
    """How many binaries a relation for each target costs at a point whose inputs are variables."""
    if isinstance(model, Polyline):
        return len(hard_corners(*points_of(model), relations))
    (relation,) = relations
    if not needs_binaries(model, relation):
        return 0
    unit = unit_model_of(model, f"relation={relation!r}")
    if unit.inputs <= 1:
        return len(hard_corners(*unit.corners, [relation])) if unit.inputs else 0
    if unit.curves is not None:
        return sum(len(hard_corners(x, y, [relation])) for _, x, y in unit.curves[0])
    return sum(len(options) for options in choices_for(unit, relation) if len(options) > 1)


@lru_cache(_REMEMBERED)
def formulate(model: Description, setting: Setting) -> Formulation:
    """The rows that hold y in this relation to the model."""
    scene = Scene(setting, len(model.input_names))
    if isinstance(model, Polyline):
        return _finished(scene, _write_curve(scene, model))
    scene.parts = _parts_of(model)
    if setting.box:
        walls = model.domain.all_walls if setting.keeps_domain else None
        unit, free = unit_model(scene.parts, np.array(setting.box), dict(setting.cuts), walls)
        scene.parts = unit.given
        scene.aim(unit, free, has_choices(unit.given, setting.relation))
    holds_inputs = _write_model(scene)
    is_closed = setting.relation == "==" or any(kind.startswith("open") for kind in scene.helpers)
    if setting.switch is not None and not is_closed:
        _write_zero_when_off(scene)
    for k in setting.held:
        low, high = setting.box[k]
        is_shared = scene.totals[k] != Sum({("x", k): 1.0})
        if not is_shared and (k not in scene.free or not holds_inputs):
            width = high - low or abs(low) or 1.0
            scene.add(f"low_{k}", scene.totals[k] - scene.status * low, ">=", width)
            scene.add(f"high_{k}", scene.totals[k] - scene.status * high, "<=", width)
    if setting.keeps_domain:
        _write_domain(scene, model.domain)
    return _finished(scene, _steepness(scene.model) if "choice" in scene.helpers else 0.0)


def _finished(scene: Scene, steepness: float) -> Formulation:
    # The rows of y come first, since some libraries return only the first block.
    blocks = dict(sorted(scene.blocks.items(), key=lambda block: not _has_y(block[1][0].terms)))
    leak = steepness if "choice" in scene.helpers else 0.0
    if scene.switch is None or scene.switch.on_off:
        leak /= min(scene.fineness, _TRUSTED_SEAL)
    return Formulation(blocks, scene.helpers, leak)


def _has_y(terms: dict[tuple[str, int], float]) -> bool:
    return any(kind == "y" for kind, _ in terms)


def _write_curve(scene: Scene, model: Polyline) -> float:
    """Each target of a curve, on one set of binaries. Returns how steep the steepest is."""
    setting = scene.setting
    if setting.formulation not in ("auto", "incremental"):
        raise ValueError(
            f'formulation="{setting.formulation}" needs planes, and a Curve has breakpoints. Give '
            '"incremental", or leave it out.'
        )
    x, Y = between_ends(*points_of(model), *setting.box[0])
    others = [scene.for_target(("x", 1 + j), *own) for j, own in enumerate(setting.further)]
    scenes = [scene, *others]
    for own, y in zip(scenes, Y.T, strict=True):
        own.aim(UnitPolyline(x, y), [0], has_binaries=True)
    steepness = max(_steepness(own.model) for own in scenes)
    stretch = max(own.stretch for own in scenes)
    has_binaries = needs_binaries(model, *(own.relation for own in scenes))
    for own in scenes:
        own.fineness, own.stretch = _fineness_for(steepness * has_binaries), stretch
    write_segments(scenes)
    return steepness


def _fineness_for(steepness: float) -> float:
    if steepness <= _STEEP:
        return 1.0
    return min(_FINEST, 2.0 ** math.ceil(math.log2(_SEAL_MARGIN * steepness / _STEEP)))


def _write_model(scene: Scene) -> bool:
    """Write the formulation that suits. Returns whether that keeps the inputs within the box."""
    named = scene.setting.formulation
    if scene.setting.box and not scene.model.inputs:
        scene.tie([], Sum())
        return False
    is_convex = not has_choices(scene.parts, scene.relation)
    is_held_curve = len(scene.inputs) == 1 and len(scene.setting.held) == 1
    # With a status, solvers see from each segment's own limit what a unit that is off cannot do.
    wants_segments = named == "incremental" or (named == "auto" and scene.switch is not None)
    if is_convex and not (is_held_curve and wants_segments):
        write_planes(scene)
        return False
    model = scene.model
    if named == "incremental" and model.inputs > 1 and model.curves is None:
        raise ValueError(
            f'formulation="incremental" is for one input that varies, and here {model.inputs} do. '
            'Give "multiple_choice", or leave it out.'
        )
    scene.fineness = _fineness_for(_steepness(model))
    if model.inputs == 1 and named in ("auto", "incremental"):
        write_segments([scene])
    elif model.curves is not None and named in ("auto", "incremental"):
        write_sum_of_curves(scene)
    elif named == "big_m" or (named == "auto" and _is_too_large_to_copy(model)):
        write_big_m(scene)
    else:
        write_choices(scene, choices_for(model, scene.relation))
    return True


def _is_too_large_to_copy(model: UnitModel) -> bool:
    return model.regions is None and sum(map(len, model.parts)) > _MOST_UNLISTED_PLANES


def _write_domain(scene: Scene, domain: Domain) -> None:
    """A row for each wall that limits a variable. With a status it holds for each running unit."""
    widths = np.ptp(scene.setting.box, axis=1)
    for table, relation in ((domain.walls, "<="), (domain.flats, "==")):
        for wall in table[table[:, list(scene.setting.held)].any(axis=1)]:
            span = float(np.abs(wall[:-1]) @ widths) or 1.0
            scene.add("domain", total([*scene.totals, scene.status], wall), relation, span)


def _write_zero_when_off(scene: Scene) -> None:
    """Close the open side of an inequality, at a height that the truth never passes."""
    model = scene.model
    sign = 1.0 if scene.relation == ">=" else -1.0
    upper, lower = model.given if sign > 0 else model.given[::-1]
    lower = lower[:: 1 + len(upper) * len(lower) // _MOST_PAIRS]  # Any of them gives a bound.
    peaks = highest_in_box(upper[:, None] - lower[None], model.lows, model.highs)
    furthest = sign * float(peaks.min(axis=1).max())
    low, high = scene.setting.room or (Edge(), Edge())
    edge = high if sign > 0 else low
    beyond = scene.y - total([scene.status], [edge.factor * furthest + edge.shift])
    scene.add("off", beyond, "<=" if sign > 0 else ">=", model.span)


def _steepness(model: UnitModel) -> float:
    """The most that y changes, in its ranges, if x changes by its own."""
    if model.inputs == 1:
        x, y = model.corners
        return float(np.abs(lines_between(x, y[:, None])[0]).max())
    added, subtracted = model.parts
    if model.curves is not None or model.regions is None:
        return float(sum(np.abs(part[:, :-1]).sum(axis=1).max() for part in model.parts))
    return max(float(np.abs(added[p] - subtracted[q])[:-1].sum()) for p, q, _ in model.regions)
