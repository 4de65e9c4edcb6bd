"""The floor: the least maximum error that any convex function has on a sample.

It is the largest error that any one row needs in order to be served, and that is a linear program
for each row. But a row that a known plane serves at the floor so far cannot raise it, so only the
rows that are still in doubt get a program, the most doubtful first.
"""

import math
from operator import methodcaller

import numpy as np

from ..._checks import Floats, Ints
from ..._numerics import heights, parallel_map, spans
from ..._run import Run
from ..problem import Bands
from ..search import Floor

# Rows are shared among threads in an even number of stretches, of at least this many each.
_STRETCH_ROWS = 1500
# Stretches exchange their floors after a batch of programs. The first is short, since it raises
# the floor most. Later ones read about this many entries of the table, to answer Ctrl-C.
_FIRST_BATCH = 8
_LARGEST_BATCH = 200
_BATCH_ENTRIES = 30_000_000


def find_floor(bands: Bands, run: Run, enough: float = math.inf, known: float = 0.0) -> Floor:
    """The floor, or any lower bound on it that is above ``enough``.

    If the floor is below ``known``, the result is only some value below that too.
    """
    m = len(bands.sample)
    count = max(1, m // _STRETCH_ROWS // 2 * 2)
    stretches = [_Stretch(bands, np.arange(m)[part]) for part in spans(m, math.ceil(m / count))]
    affordable = _BATCH_ENTRIES // (bands.sample.Z.size * len(stretches))
    full_batch = max(1, min(_LARGEST_BATCH, affordable))
    batch = min(full_batch, _FIRST_BATCH)
    floor = known
    in_doubt = m
    while in_doubt and floor <= enough and floor < math.inf:
        run.tell("finding the floor", 1 - in_doubt / m)
        in_doubt = sum(parallel_map(methodcaller("advance", floor, enough, batch), stretches))
        floor = max(known, *(stretch.floor for stretch in stretches))
        batch = full_batch
    highest = max(stretches, key=lambda stretch: stretch.floor)
    planes = [plane for stretch in stretches for plane in stretch.planes]
    return Floor(highest.floor, highest.blamed, np.reshape(planes, (-1, bands.sample.coefficients)))


class _Stretch:
    """Consecutive rows, each with the least error at which a known plane serves it."""

    def __init__(self, bands: Bands, rows: Ints) -> None:
        self.floor = 0.0
        self.blamed = rows[:0]
        self.planes: list[Floats] = []
        self._bands = bands
        self._rows = rows
        self._sample = bands.sample[rows]
        self._needs = np.full(len(rows), np.inf)
        self._best_plane = np.zeros(len(rows), np.int64)
        self._heights = np.empty(len(rows))
        # How fast a plane and a row's ground approach each other as the error grows.
        self._closing_rates = np.maximum(self._sample.below + bands.lift, 1e-100)

    def advance(self, known: float, enough: float, programs: int) -> int:
        """Solve the most doubtful rows. Returns how many are still in doubt."""
        for _ in range(programs):
            at = int(self._needs.argmax())
            if self._needs[at] <= max(known, self.floor) or self.floor > enough:
                break
            self._solve(at)
            if self.floor == math.inf:
                break
        return int(np.count_nonzero(self._needs > max(known, self.floor)))

    def _solve(self, at: int) -> None:
        """Find what one row needs, and let its plane vouch for the others."""
        bands = self._bands
        sample = self._sample
        start = self.planes[self._best_plane[at]] if self.planes else np.zeros(sample.coefficients)
        error, plane, basis = bands.closest(self._rows[at : at + 1], start)
        if math.isnan(error):
            raise ArithmeticError(
                f"The rows near row {sample.numbers[at]} are too close to degenerate to fit in "
                "double precision. Round the inputs to the digits that were measured."
            )
        if error > self.floor:
            self.floor = error
            self.blamed = np.append(self._rows[at], bands.blamed(basis))
        if error == math.inf:
            return
        heights(sample.Z, plane, self._heights)
        gaps = sample.y - self._heights + (bands.lift * error - bands.slack(plane))
        needs = np.maximum(gaps / self._closing_rates, error)
        self._best_plane[needs < self._needs] = len(self.planes)
        np.minimum(self._needs, needs, out=self._needs)
        self._needs[at] = error
        self.planes.append(plane)
