"""The stages of a least-squares walk along one input, by a search over the knots."""

import math
from collections.abc import Iterator

import numpy as np

from ..._checks import Floats, Ints
from ..._numerics import new_rng_state
from ..._run import Run
from ..problem import Sample
from .knot_kernels import Series, search_knots
from .path import Path
from .table import CurveTable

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
_DENSITY = 4
# A gap is wide at so many times the mean. A knot is a spike at so many deviations of the target
# from the line across a wide gap, or any other. A curve without one wins with so many times the
# squares.
_WIDE_GAP = 6
_SPIKE = (0.3, 1.0)
_NEARLY = 1.15


class KnotSearch:
    """The best places so far, to which each stage adds one."""

    def __init__(self, series: Series, run: Run) -> None:
        self._series = series
        self.is_exact = True  # Whether the last stage tried every choice.
        self._places = series.pinned.copy()
        self._shown = self._places
        self._run = run
        self._rng_state = np.zeros(1, np.uint64)  # Seeded only if a stage needs luck.
        self._explained = _explained_by_a_line(series.sums[0, -1])

    @classmethod
    def of(cls, sample: Sample, convex: bool, run: Run) -> "KnotSearch":
        """The search on a sample."""
        x, groups = np.unique(sample.Z[0], return_inverse=True)
        series = _series(x, groups, sample.Z[0], sample.y[:, None], sample.weights)
        return cls(series._replace(convex=convex), run)

    @classmethod
    def stages_of(
        cls, table: CurveTable, given: Floats, least_rows: int, run: Run
    ) -> Iterator[Floats]:
        """The given knots with the ends, and then ever more, on at least so many rows a segment."""
        distinct = np.unique(table.x)
        places = np.union1d(distinct[:: 1 + len(distinct) // _MOST_POINTS], [*given, *table.ends])
        if table.Y.shape[1] > 1:  # Knots lie only on these places, so those must be dense.
            places = np.union1d(
                places,
                np.interp(
                    np.arange(_DENSITY * (len(places) - 1)) / _DENSITY,
                    np.arange(len(places)),
                    places,
                )[:: 1 + _DENSITY * len(places) // _MOST_POINTS],
            )
        centre, size = table.x.mean(), table.x.std()
        # A place with no row gets one of no weight, which keeps the system regular.
        x = np.append(table.x, places)
        Y = np.vstack(
            [table.Y, np.column_stack([np.interp(places, table.x, y) for y in table.Y.T])]
        )
        Y = (table.bend or 1.0) * (Y - table.Y.mean(axis=0)) / table.scales
        weights = np.append(table.weights / table.weights.mean(), 0 * places)
        series = _series(
            (places - centre) / size, np.searchsorted(places, x), (x - centre) / size, Y, weights
        )
        series = series._replace(
            convex=bool(table.bend) and Y.shape[1] == 1,
            pinned=2 * np.searchsorted(places, given),
        )
        search = cls(series._replace(least_rows=least_rows * (least_rows > 1)), run)
        if np.diff(series.rows[[0, *(series.pinned // 2 + 1), -1]]).min() < least_rows > 1:
            return
        yield np.union1d(given, table.ends)
        while (path := search.one_more()) is not None:
            on_places = places[search._shown // 2]
            yield np.union1d(
                np.where(search._shown % 2, centre + size * path.knots, on_places), table.ends
            )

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

    @property
    def has_avoided_a_spike(self) -> bool:
        """Whether the last stage gave up some loss for that. A descent would bring it back."""
        return self._shown is not self._places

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
        self._places = self._shown = places
        path = Path(segments[:, :2].copy(), segments[:-1, 2])
        return self._without_spikes(path, explained, restarts) or path

    def _without_spikes(self, path: Path, explained: float, restarts: int) -> Path | None:
        """If a knot in a gap is far from the line across it, a good curve without one."""
        if not restarts:  # The least squares are proven.
            return None
        x = self._series.x
        is_wide = np.diff(x) > _WIDE_GAP * np.ptp(x) / len(x)
        deviation = np.sqrt(self._series.squares / self._series.sums[0, -1, 0])
        limits = deviation * np.where(is_wide, *_SPIKE)
        is_spike = (
            np.abs(path.at(path.knots) - np.interp(path.knots, x, path.at(x)))
            > limits[self._places // 2]
        )
        if not is_spike.any():
            return None
        places = self._places - is_spike
        segments = np.empty((len(places) + 1, 3))
        calm = search_knots(
            self._series._replace(overshoots=limits), places, restarts, self._rng_state, segments
        )
        squares = self._series.squares
        if squares - calm > (squares - explained) * _NEARLY + _RESOLUTION * squares:
            return None
        self._shown = places
        return Path(segments[:, :2].copy(), segments[:-1, 2])


def _series(places: Floats, groups: Ints, x: Floats, Y: Floats, weights: Floats) -> Series:
    """Each row counts for the first of the places that is not left of it."""
    w = np.maximum(weights, _LEAST_WEIGHT)
    sums = np.zeros((Y.shape[1], len(places) + 1, 5))
    for own, y in zip(sums, Y.T, strict=True):
        moments = (w, w * x, w * x * x, w * y, w * y * x)
        own[1:] = np.column_stack([np.bincount(groups, terms) for terms in moments]).cumsum(axis=0)
    rows = np.append(0, np.bincount(groups, weights > 0).cumsum()).astype(np.int64)
    squares = float((w[:, None] * Y**2).sum())
    return Series(places, sums, squares, False, rows[:0], rows, 0, np.full(len(places) - 1, np.inf))


def _explained_by_a_line(sums: Floats) -> float:
    w, wx, wxx, wy, wxy = sums.tolist()
    return float(wy**2 / w + (wxy - wx * wy / w) ** 2 / (wxx - wx**2 / w))
