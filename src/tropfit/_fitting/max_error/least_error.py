"""The least maximum error for a count of pieces: narrow on a working set, check, and repeat."""

import math
from collections.abc import Iterator

import numpy as np

from ..._checks import Floats
from ..problem import Outcome, balanced, sensible_planes
from ..search import Trial
from .cover_search import PATIENCE
from .cover_set import CoverSet
from .exchange import nudged_to_own_level
from .narrowing import SMALLEST_STEP, narrowest_planes

# Counts up to this get the full patience, and larger ones ever less.
_FULL_WORK_PIECES = 8
# Narrowing and checking take up to so many rounds. Each starts nearer, so it needs less work.
_MOST_ROUNDS = 12
_WORK_DECAY = 3
# Between the rows a search leaves new gaps, so after a few the planes only move by small steps.
_SEARCHING_ROUNDS = 5
_EXCHANGE_ROUNDS = 18
# One more piece of K lowers the error by about this over K, which is the first step tried.
_EXPECTED_GAIN = 1.5


# A pace gives each round the first and the finest share by which it narrows the band. The last pair
# serves all later rounds, and None only balances the planes.
Pace = tuple[tuple[float, float] | None, ...]
THOROUGH: Pace = ((0.3, SMALLEST_STEP),)
# Rows that a search has not seen raise its error by a few percent, so finer steps would be wasted.
ROUGH: Pace = ((0.3, 0.03), (0.02, 0.01), None)
POLISHING: Pace = ((0.02, 0.0005), (0.01, 0.0005))


class LeastError:
    """``planes`` are the best so far, in the units of the rows."""

    def __init__(self, rows: CoverSet, planes: Floats) -> None:
        self.planes = planes
        self._rows = rows

    def outcome(self, size: int, pace: Pace) -> Outcome | None:
        """At most ``size`` planes with the least error found, starting from the present ones."""
        rows = self._rows
        outcome = rows.fitted(self._trials(size, pace))
        return outcome and rows.with_proof(outcome)

    def _trials(self, size: int, pace: Pace) -> Iterator[Trial]:
        rows = self._rows
        work = PATIENCE * rows.run.effort * min(1.0, _FULL_WORK_PIECES / size)
        for number in rows.rounds(_MOST_ROUNDS + _EXCHANGE_ROUNDS * rows.between):
            if rows.between and number >= _SEARCHING_ROUNDS:
                polished = nudged_to_own_level(rows.bands, self.planes)
                self.planes = polished.planes
            else:
                self.planes = self._narrowed(size, work, pace[min(number, len(pace) - 1)])
                polished = sensible_planes(rows.bands, self.planes, 0.0)
            if polished.level == math.inf:  # So few planes cannot hit the points.
                return
            yield Trial(rows.surface(polished.planes))
            work /= _WORK_DECAY

    def _narrowed(self, size: int, work: float, steps: tuple[float, float] | None) -> Floats:
        rows = self._rows
        # New planes start as copies. The search soon finds them better places.
        copies = np.repeat(self.planes[-1:], size - len(self.planes), axis=0)
        start = np.vstack([self.planes, copies])
        if steps is None:
            return balanced(rows.bands, start).planes
        first, finest = (min(step, _EXPECTED_GAIN / size) for step in steps)
        silent = rows.run.part(1)
        return narrowest_planes(rows.bands, start, rows.hull.level, work, first, silent, finest)
