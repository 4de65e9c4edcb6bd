"""As many planes in an ever narrower band, by searching for covers at falling levels."""

from itertools import count

import numpy as np

from ..._checks import Floats
from ..._run import Run
from ..problem import Bands, balanced
from .cover_search import CoverSearch

# Under this many rows x coefficients x planes, narrowing gets a smaller share of its work.
_FULL_WORK_SIZE = 3e4
_LEAST_WORK_SHARE = 0.02
# The work is enough for this many failed searches. Each failure shortens the step.
_FAILURES = 6
_STEP_DECAY = 3
SMALLEST_STEP = 2e-4
# The measured work of balancing one plane, in nanoseconds: a fixed part, and one for each entry.
_PLANE_WORK = 30_000
_ENTRY_WORK = 4
# Planes that miss a point to pass through have an infinite level. The search starts from this.
_LARGEST_LEVEL = 1e6
# A level within this share of the floor, and this much besides, has reached it.
_FLOOR_SHARE = 1e-9
_FLOOR_GAP = 1e-13


def narrowest_planes(
    bands: Bands,
    planes: Floats,
    floor: float,
    work: float,
    step: float,
    run: Run,
    finest: float = SMALLEST_STEP,
) -> Floats:
    """Search for ever narrower bands that as many planes can serve.

    A band narrows by the share ``step`` at first, and never by less than ``finest``.
    """
    entries = bands.sample.Z.size
    size = len(planes)
    best = balanced(bands, planes)
    work *= min(1.0, entries * size / _FULL_WORK_SIZE + _LEAST_WORK_SHARE)
    patience = work / _FAILURES
    floor += bands.sample.frame.input_rounding
    for attempt in count():
        at_floor = best.level <= floor * (1 + _FLOOR_SHARE) + _FLOOR_GAP
        if size == 1 or work <= 0 or step < finest or at_floor:
            break
        level = max(floor, min(best.level, _LARGEST_LEVEL) * (1 - step))
        start = np.vstack([best.planes, planes])[:size]  # Balancing drops idle planes.
        search = CoverSearch(bands, level, start, run, size, attempt)
        cover = search.advance(size, patience, patience, "narrowing the error")
        work -= search.spent + size * (_PLANE_WORK + _ENTRY_WORK * entries)
        trial = best if cover is None else balanced(bands, cover)
        if trial.level < best.level:
            best = trial
        else:
            step = min(step, 1 - floor / best.level) / _STEP_DECAY
    return best.planes
