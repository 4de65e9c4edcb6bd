"""The rows that a proof argues from. What a subset of the rows rules out, all of them do.

Work is counted in nanoseconds of a typical core, roughly, but never read from a clock.
"""

import numpy as np

from ..._checks import Flags, Floats, Ints
from ..._numerics import parallel_map, spans
from ..._rows import RowBlock
from ..problem import Bands, prepare
from .conflicts import MARGIN, proven_apart
from .cover_set import CoverSet
from .pair_kernels import PairPrograms, mark_apart

# The measured work of a pair's program, of each entry of its table, and of a call from Python.
_PAIR_WORK = 2000
_PIVOT_WORK = 25
_ENTRY_WORK = 0.4
_CALL_WORK = 40_000
# So much work passes between two looks at Ctrl-C, and one task takes this many rows' pairs.
_LONGEST_CALL = 3e8
_ROWS_A_TASK = 4


class Evidence:
    """Rows that keep their places as more join. The points to pass through count from the end.

    Attributes
    ----------
    level : no lower than the error, so that rounding never favours the proof
    work : what has been spent on programs
    """

    def __init__(self, source: CoverSet, ranked: RowBlock, error: float) -> None:
        """The ``ranked`` rows come first, and then all others that the working set has seen."""
        self.work = 0.0
        self.level = max(source.level(error), error / source.frame.scale + source.rounding / 2)
        self._rules = source.problem.rules
        self._frame = source.frame
        self._rows = ranked
        self.bands = Bands(prepare(ranked, self._rules, self._frame))
        self.add(source.rows)
        self.add(source.dropped)

    def add(self, more: RowBlock) -> bool:
        """Add the rows that are new, and say whether any were."""
        is_new = ~np.isin(more.hashes(), self._rows.hashes())
        if not is_new.any():
            return False
        self._rows = RowBlock.joined([self._rows, more[is_new]])
        self.bands = Bands(prepare(self._rows, self._rules, self._frame))
        return True

    def __len__(self) -> int:
        return len(self._rows)

    def name(self, place: int) -> int:
        """The lasting name of a place in the sample."""
        return place if place < len(self) else place - len(self.bands.sample)

    def places(self, names: list[int]) -> Ints:
        """The places that rows have in the sample now."""
        return np.array(names, np.int64) % len(self.bands.sample)

    @property
    def pair_work(self) -> float:
        """The work of one small program."""
        sample = self.bands.sample
        return _PAIR_WORK + _PIVOT_WORK * sample.coefficients**3 + _ENTRY_WORK * sample.Z.size

    def plane_for(self, names: list[int]) -> tuple[Floats, list[int]]:
        """The best plane for these rows and, if they cannot share one, a few that cannot."""
        self.work += 2 * self.pair_work + _CALL_WORK
        rows = self.places(names)
        start = np.zeros(self.bands.sample.coefficients)
        error, plane, basis = self.bands.closest(rows, start)
        if error <= self.level:
            return plane, []
        for suspects in (basis[basis >= self.bands.common] - self.bands.common, rows):
            if len(suspects) and proven_apart(self.bands, suspects, plane, self.level):
                return plane, [self.name(int(place)) for place in suspects]
        return plane, []

    def apart_from(self, name: int, others: list[int]) -> Flags:
        """Which of the others are proven unable to share a plane with this row."""
        self.work += _CALL_WORK + len(others) * self.pair_work
        return self._marks(int(self.places([name])[0]), self.places(others))

    def apart_from_earlier(self, start: int, stop: int) -> Flags:
        """The same for each row from ``start`` to ``stop``, against the rows before it."""
        apart = np.zeros((stop - start, stop), bool)

        def fill(part: slice) -> None:
            for row in range(start + part.start, start + part.stop):
                apart[row - start, :row] = self._marks(row, np.arange(row))

        tasks = spans(stop - start, _ROWS_A_TASK)
        batch = max(2, int(_LONGEST_CALL / (_ROWS_A_TASK * stop * self.pair_work)))
        for part in spans(len(tasks), batch):
            parallel_map(fill, tasks[part])
        return apart

    def _marks(self, row: int, others: Ints) -> Flags:
        bands = self.bands
        limit = self.level * (1 + MARGIN) + 8 * bands.sample.rounding
        programs = PairPrograms(bands.table, bands.common, self.level, limit, bands.rounding)
        apart = np.empty(len(others), bool)
        mark_apart(programs, row, others, apart)
        return apart
