"""Big-M: one plane is chosen, and the row of each other gives way by the most that it can need.

It has the fewest variables, and the loosest relaxation.
"""

import math

import numpy as np

from ..._checks import Floats
from .rows import Helper, Sum, total
from .scene import Scene

_OPPOSITE = {">=": "<=", "<=": ">=", "==": "=="}


def highest_in_box(planes: Floats, low: Floats | float, high: Floats | float) -> Floats:
    """The highest value of each plane in a box."""
    slopes = planes[..., :-1]
    heights: Floats = np.maximum(slopes * low, slopes * high).sum(axis=-1)
    return heights + planes[..., -1]


def write_big_m(scene: Scene) -> None:
    """The target against one maximum less another, each a variable in the unit box."""
    places = scene.places()
    added, subtracted = scene.model.parts
    top, bottom = scene.new("part", Helper(2, low=-math.inf))
    scene.tie(places, top - bottom)
    _write_maximum(scene, places, top, scene.relation, added)
    _write_maximum(scene, places, bottom, _OPPOSITE[scene.relation], subtracted)


def _write_maximum(
    scene: Scene, places: list[Sum], value: Sum, relation: str, planes: Floats
) -> None:
    heights = [total([*places, scene.status], plane) for plane in planes]
    if relation != "<=":
        for height in heights:
            scene.add("planes", height - value, "<=")
    if relation == ">=":
        return
    gates = scene.gates(len(planes)) if len(planes) > 1 else [scene.status]
    if len(planes) > 1:
        scene.add("one", total(gates) - scene.status, "==")
    for plane, height in zip(planes, heights, strict=True):
        gives_way = total(gates, highest_in_box(planes - plane, 0.0, 1.0))
        scene.add("far", value - height - gives_way, "<=")
