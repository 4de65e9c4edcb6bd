"""One input, in the incremental form: segments fill from the left.

Where the curve bends away from y, the solver fills them in order of its own accord. At each other
corner, a binary says that all before it are full.
"""

from itertools import pairwise

import numpy as np

from ..._checks import Floats, Ints
from .rows import Sum, total
from .scene import Scene


def hard_corners(x: Floats, y: Floats, relation: str) -> Ints:
    """The segments that begin at a corner which needs a binary."""
    bends = np.diff(np.diff(y) / np.diff(x))
    is_hard = {">=": bends < 0, "<=": bends > 0, "==": np.ones(len(bends), bool)}[relation]
    return 1 + np.flatnonzero(is_hard)


def write_segments(scene: Scene) -> None:
    """The target against a model of one input."""
    place, height = _filled(scene, *scene.model.corners)
    if scene.switch is None or scene.relation == "==" or scene.setting.room is not None:
        scene.tie([place], height)
    else:
        scene.tie([place], height + _open_side(scene), "==")


def write_sum_of_curves(scene: Scene) -> None:
    """The same for a sum of curves, whose binaries add up where its regions multiply."""
    assert scene.model.curves is not None
    curves, plane = scene.model.curves
    places = scene.places()
    heights = [total([*places, scene.status], plane)]
    for direction, x, y in curves:
        place, height = _filled(scene, x, y)
        scene.add("along", place - total(places, direction), "==")
        heights.append(height)
    scene.tie(places, total(heights))


def _filled(scene: Scene, x: Floats, y: Floats) -> tuple[Sum, Sum]:
    """A place on a curve and its height, from a variable for the share of each segment."""
    fills = scene.shares("fill", len(x) - 1)
    starts = hard_corners(x, y, scene.relation).tolist()
    runs = [fills[start:end] for start, end in pairwise([0, *starts, len(fills)])]
    if scene.switch is not None:
        for fill in runs[0]:
            scene.add("order", fill - scene.status, "<=")
    for gate, (before, after) in zip(scene.gates(len(starts)), pairwise(runs), strict=True):
        for fill in before:
            scene.add("order", gate - fill, "<=")
        for fill in after:
            scene.add("order", fill - gate, "<=")
    place, height = (total([scene.status, *fills], np.diff(own, prepend=0.0)) for own in (x, y))
    return place, height


def _open_side(scene: Scene) -> Sum:
    """How far y is from the curve: up to the curve's range, and 0 if the unit is off.

    Where the objective presses y, a presolve removes this variable, which it cannot do with a row.
    """
    (distance,) = scene.shares("open", 1)
    scene.add("order", distance - scene.status, "<=")
    return distance * (1.0 if scene.relation == ">=" else -1.0)
