"""One input, in the incremental form: segments fill from the left.

Where the curve bends away from y, the solver fills them in order of its own accord. At each other
corner, a binary says that all before it are full.
"""

from itertools import pairwise

import numpy as np

from ..._checks import Floats, Ints
from .rows import total
from .scene import Scene


def hard_corners(x: Floats, y: Floats, relation: str) -> Ints:
    """The segments that begin at a corner which needs a binary."""
    bends = np.diff(np.diff(y) / np.diff(x))
    is_hard = {">=": bends < 0, "<=": bends > 0, "==": np.ones(len(bends), bool)}[relation]
    return 1 + np.flatnonzero(is_hard)


def write_segments(scene: Scene) -> None:
    """A variable for each segment, which is the share of it that lies left of x."""
    x, y = scene.model.corners
    fills = scene.shares("fill", len(x) - 1)
    scene.tie([total(fills, np.diff(x))], total([scene.status, *fills], np.diff(y, prepend=0.0)))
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
