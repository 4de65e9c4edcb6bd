"""One input, in the incremental form: segments fill from the left.

Where the curve bends away from y, the solver fills them in order of its own accord. At each other
corner, a binary says that all before it are full. At a jump, that binary also adds the step.
"""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from ..._checks import Floats, Ints
from ..._planes import bends_of, segment_starts
from .rows import Sum, total
from .scene import Scene

# Beside a segment that is under this share of the whole, rounding may hide a bend.
_SHORT = 1e-10


def hard_corners(x: Floats, Y: Floats, relations: Sequence[str]) -> Ints:
    """For each corner that needs a binary, how many segments come before it.

    Y has a column for each target, and each of those has its relation.
    """
    bends = bends_of(x, Y.reshape(len(x), -1))
    allowed = np.array([{">=": 1, "<=": -1, "==": 0}[relation] for relation in relations])
    is_hard = ((bends != 0) & (bends != allowed)).any(axis=1)
    lengths = np.diff(x)[segment_starts(x)]
    is_hard |= lengths[1:] < _SHORT * np.ptp(x)
    jumps = np.searchsorted(segment_starts(x), np.flatnonzero(np.diff(x) == 0))
    return np.union1d(1 + np.flatnonzero(is_hard), jumps)


def write_segments(scenes: Sequence[Scene]) -> None:
    """Some targets against models of one input, which share their corners and so their binaries."""
    x = scenes[0].model.corners[0]
    Y = np.column_stack([scene.model.corners[1] for scene in scenes])
    place, *heights = _filled(scenes[0], x, Y, [scene.relation for scene in scenes])
    for scene, height in zip(scenes, heights, strict=True):
        if scene.switch is None or scene.relation == "==":
            scene.tie_target(height)
        else:
            scene.tie_target(height + _open_side(scene), "==")
    scenes[0].tie_inputs([place])


def write_sum_of_curves(scene: Scene) -> None:
    """The same for a sum of curves, whose binaries add up where its regions multiply."""
    assert scene.model.curves is not None
    curves, plane = scene.model.curves
    places = scene.places()
    heights = [total([*places, scene.status], plane)]
    for direction, x, y in curves:
        place, height = _filled(scene, x, y[:, None], [scene.relation])
        scene.add("along", place - total(places, direction), "==")
        heights.append(height)
    scene.tie(places, total(heights))


def _filled(scene: Scene, x: Floats, Y: Floats, relations: Sequence[str]) -> list[Sum]:
    """A place on a curve and each of its heights, from a variable for the share of each segment."""
    fills = scene.shares("fill", len(segment_starts(x)))
    starts = hard_corners(x, Y, relations).tolist()
    gates = dict(zip(starts, scene.gates(len(starts)), strict=True))
    runs = [fills[start:end] for start, end in pairwise([0, *starts, len(fills)])]
    if scene.switch is not None:
        for first in runs[0] or list(gates.values())[:1]:
            scene.add("order", first - scene.status, "<=")
    for gate, (before, after) in zip(gates.values(), pairwise(runs), strict=True):
        for fill in before:
            scene.add("order", gate - fill, "<=")
        for fill in after:
            scene.add("order", fill - gate, "<=")
        if before and after and set(relations) == {"=="}:
            # The gate implies this row, but with it HiGHS needs about 40% less time.
            scene.add("order", after[0] - before[-1], "<=")
    done = np.cumsum(np.diff(x) > 0).tolist()
    steps = [
        fills[k - 1] if length else gates[k] for k, length in zip(done, np.diff(x), strict=True)
    ]
    return [total([scene.status, *steps], np.diff(own, prepend=0.0)) for own in (x, *Y.T)]


def _open_side(scene: Scene) -> Sum:
    """How far y is from the curve: up to the curve's range and any room, and 0 if the unit is off.

    Where the objective presses y, a presolve removes this variable, which it cannot do with a row.
    """
    (distance,) = scene.shares("open", 1)
    scene.add("order", distance - scene.status, "<=")
    reach = 1.0
    if scene.room is not None:
        low, high = scene.room
        size = abs(scene.model.base) + scene.span
        room = high.shift - low.shift + abs(high.factor - low.factor) * size
        reach += room / min(low.factor, high.factor) / scene.span
    return distance * (reach if scene.relation == ">=" else -reach)
