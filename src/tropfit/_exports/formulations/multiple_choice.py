"""Multiple choice: one polytope is chosen, and each has its own copy of the inputs.

A copy is 0 unless its polytope is chosen, and otherwise lies within it. So the relaxation is the
convex hull, and no row needs a large constant.
"""

import math
from typing import NamedTuple

import numpy as np

from ..._checks import Floats
from ..._planes import Polytope, UnitModel, cells_within, normalised, unit_walls
from .rows import Helper, Sum, total
from .scene import Scene

# Past this many regions, equality is written as one choice in each part.
_MOST_REGIONS = 400
# A coefficient of a wall under this is rounding.
_ROUNDING = 1e-11


class Option(NamedTuple):
    """A polytope of the unit box, the box around it, and the planes that y keeps to within it."""

    walls: Floats
    low: Floats
    high: Floats
    planes: Floats

    @classmethod
    def on(cls, polytope: Polytope, planes: Floats) -> "Option":
        """The option for a polytope whose vertices are known."""
        vertices = polytope.vertices.clip(0, 1)
        return cls(polytope.walls, vertices.min(axis=0), vertices.max(axis=0), planes)


def choices_for(model: UnitModel, relation: str) -> list[list[Option]]:
    """The choices that a relation needs. The model is the sum of the heights that they give."""
    added, subtracted = model.parts
    regions = model.regions
    if relation == "==" and regions is not None and len(regions) <= _MOST_REGIONS:
        return [[Option.on(cell, added[[p]] - subtracted[q]) for p, q, cell in regions]]
    if relation == "==":
        zero = np.zeros_like(added[:1])
        return [_by_plane(model, added, zero, 1), _by_plane(model, subtracted, zero, -1)]
    if relation == "<=":
        return [_by_plane(model, added, subtracted, 1)]
    return [_by_plane(model, subtracted, added, -1)]


def _by_plane(model: UnitModel, planes: Floats, others: Floats, sign: int) -> list[Option]:
    """An option for each of these planes, with each of the others that is highest near it."""
    if model.regions is None:
        box = unit_walls(model.inputs)
        ends = (np.zeros(model.inputs), np.ones(model.inputs))
        creases = (normalised(np.delete(planes - own, j, axis=0)) for j, own in enumerate(planes))
        pairs = zip(creases, planes, strict=True)
        return [
            Option(np.vstack([box, walls]), *ends, sign * (own - others)) for walls, own in pairs
        ]
    options = []
    for j, cell in cells_within(model.polytope, planes):
        near = [place for place, _ in cells_within(cell, others)]
        options.append(Option.on(cell, sign * (planes[j] - others[near])))
    return options


def write_choices(scene: Scene, choices: list[list[Option]]) -> None:
    """The target against the sum of the choices, which all take the same inputs."""
    places, heights = zip(*(_write_choice(scene, options) for options in choices), strict=True)
    scene.tie(places[0], total(heights))
    for others in places[1:]:
        for first, other in zip(places[0], others, strict=True):
            scene.add("place", first - other, "==")


def _write_choice(scene: Scene, options: list[Option]) -> tuple[list[Sum], Sum]:
    """Returns the inputs in the unit box, and the height there."""
    gates = scene.gates(len(options)) if len(options) > 1 else [scene.status]
    if len(options) > 1:
        scene.add("one", total(gates) - scene.status, "==")
    places = []
    heights = []
    for gate, option in zip(gates, options, strict=True):
        # A copy counts from the low corner of the option's own box, in that box's widths.
        widths = option.high - option.low
        copy = scene.shares("copy", len(widths))
        pairs = zip(copy, option.low, widths, strict=True)
        place = [total([gate, own], [low, width]) for own, low, width in pairs]
        places.append(place)
        for wall in option.walls:
            terms = np.append(wall[:-1] * widths, wall[:-1] @ option.low + wall[-1])
            terms /= np.abs(terms[:-1]).max() or 1.0
            terms[np.abs(terms) < _ROUNDING] = 0.0
            if terms.max() > 0:  # Or else the bounds of the variables say as much.
                scene.add("within", total([*copy, gate], terms), "<=")
        heights.append(_height(scene, [total([*place, gate], plane) for plane in option.planes]))
    return [total(parts) for parts in zip(*places, strict=True)], total(heights)


def _height(scene: Scene, planes: list[Sum]) -> Sum:
    """The one plane, or else a variable that keeps to them all."""
    if len(planes) == 1:
        return planes[0]
    (height,) = scene.new("part", Helper(1, low=-math.inf))
    for plane in planes:
        scene.add("planes", height - plane, scene.relation)
    return height
