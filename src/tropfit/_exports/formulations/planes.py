"""One row for each plane, where the points that a relation allows are a convex set."""

from ..._checks import Floats
from .scene import Scene


def write_planes(scene: Scene) -> None:
    """The target against each plane. One part must have a single plane."""
    if scene.setting.box:
        scene.use_unit_copies_if_needed()
    planes: Floats = scene.parts.added - scene.parts.subtracted
    for plane in planes:
        scene.add("planes", scene.target - scene.plane(plane), scene.relation, scene.span)
