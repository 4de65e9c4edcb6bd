"""The stages of a least-squares walk along one input, by a search over the knots."""

import math

import numpy as np

from ..._checks import Floats
from ..._numerics import new_rng_state
from ..._run import Run
from ..problem import Sample
from .knot_kernels import Series, search_knots
from .path import Path

# With more rows the loss is smooth enough in the knots for a descent, which is quicker.
_MOST_POINTS = 1000
_MOST_CONVEX_POINTS = 200
_RANDOM_STREAM = 19
# The work of a stage in nanoseconds, and that of a restart for each squared segment.
_STAGE_WORK = 2e8
_RESTART_WORK = 1200
# A stage of few segments needs no more than this many restarts for each knot.
_RESTARTS = 70
# Every choice of places is tried if there are no more than this.
_MOST_CHOICES = 20_000
_LEAST_WEIGHT = 1e-9
# A loss is a difference of sums, so this share of them is rounding.
_RESOLUTION = 1e-12


class KnotSearch:
    """The best places so far, to which each stage adds one."""

    def __init__(self, sample: Sample, convex: bool, run: Run) -> None:
        x, groups = np.unique(sample.Z[0], return_inverse=True)
        weights = np.maximum(sample.weights, _LEAST_WEIGHT)
        w = np.bincount(groups, weights)
        wy = np.bincount(groups, weights * sample.y)
        sums = np.zeros((len(x) + 1, 5))
        sums[1:] = np.column_stack([w, w * x, w * x * x, wy, wy * x]).cumsum(axis=0)
        self._series = Series(x, sums, float((weights * sample.y**2).sum()), convex)
        self.is_exact = True  # Whether the last stage tried every choice.
        self._places = np.zeros(0, np.int64)
        self._run = run
        self._rng_state = np.zeros(1, np.uint64)  # Seeded only if a stage needs luck.
        self._explained = _explained_by_a_line(sums[-1])

    @staticmethod
    def suits(sample: Sample) -> bool:
        """Whether this is a small table of one input, without a side or points to pass through."""
        return sample.coefficients == 2 and sample.is_free and len(sample) <= _MOST_POINTS

    @classmethod
    def suits_planes(cls, sample: Sample) -> bool:
        """The same for a convex fit, whose own descent takes over sooner."""
        frame = sample.frame
        if len(sample) > _MOST_CONVEX_POINTS or sample.asymmetry.level or not cls.suits(sample):
            return False
        return bool(frame.low[0] == -np.inf and frame.high[0] == np.inf)

    def least_loss(self, segments: int) -> float:
        """The least sum of squares with this many segments, but no less than can be resolved."""
        for _ in range(segments - 1):
            if self.one_more() is None:
                break
        squares = self._series.squares
        return max(squares - self._explained, _RESOLUTION * squares)

    def one_more(self) -> Path | None:
        """The best curve with one more segment, if any was found."""
        points = len(self._series.x)
        places = np.append(0, self._places)
        size = len(places) + 1
        if size >= points:
            return None
        restarts = 0
        if math.comb(2 * points - 5, len(places)) > _MOST_CHOICES * self._run.effort:
            if self.is_exact:
                self._rng_state = new_rng_state(self._run.random(_RANDOM_STREAM))
            self.is_exact = False
            affordable = _STAGE_WORK / (_RESTART_WORK * size**2)
            restarts = 1 + int(self._run.effort * min(affordable, _RESTARTS * len(places)))
        segments = np.empty((size, 3))
        explained = search_knots(self._series, places, restarts, self._rng_state, segments)
        if explained == -np.inf:
            return None
        self._explained = max(self._explained, explained)
        self._places = places
        return Path(segments[:, :2].copy(), segments[:-1, 2])


def _explained_by_a_line(sums: Floats) -> float:
    w, wx, wxx, wy, wxy = sums.tolist()
    return float(wy**2 / w + (wxy - wx * wy / w) ** 2 / (wxx - wx**2 / w))
