"""The slack of several right-hand sides that share one support. No matrix of it is stored."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np

from .._algebra import RUN, Columns, Sides, column_slacks, norm
from .._checks import Flags, Floats, Indices, Ints
from .._run import Run
from .gain_heap import Unstored
from .greedy import Greedy, Selection, affordable_ties
from .slack import Excerpt, Need, StoredSlack

# Search and exact store as many slacks as A and B have entries, but may always have this many.
_LEAST_ROOM = 250_000
_SAMPLING_STREAM = 1000


@dataclass(slots=True)
class SharedSlack:
    """A row is one entry of B, and ``base`` its error before any column is chosen."""

    sides: Sides
    base: Floats

    @property
    def shape(self) -> tuple[int, int]:
        return len(self.base), len(self.sides.principal)

    def errors(self, support: Ints) -> Floats:
        """Each row's error."""
        errors = self.base.copy()
        for rows, slacks in self._listed(support, errors, math.inf):
            errors[rows] = slacks
        return errors

    def error(self, support: Ints, p: float) -> float:
        return norm(self.errors(support), p)

    def after(self, support: Ints) -> "SharedSlack":
        """The problem that is left once these columns are in."""
        return SharedSlack(self.sides, self.errors(support))

    def greedy(self, p: float, tol: float, limit: int, run: Run) -> Selection:
        n = self.shape[1]
        room = Columns(np.zeros(0, np.int64), *self._room(2))
        if p == math.inf:
            uncovered = np.where(self.base > tol, np.inf, 0.0)
            cover = Greedy(room, Unstored(self.sides, tol), uncovered, n, 1)
            return cover.within(1.0, 0.0, limit, run)
        ties = affordable_ties(self._entries, len(self.sides.B), n)
        greedy = Greedy(room, Unstored(self.sides, math.inf), self.base, n, ties)
        return greedy.within(p, tol, limit, run)

    def excerpt(self, support: Ints, need: Need, run: Run) -> Excerpt:
        m, n = self.shape
        columns = np.arange(n)
        counts = np.zeros(m, np.int64)
        for rows, _ in self._listed(columns, self.base, need.largest):
            counts[rows] += 1
        room = max(_LEAST_ROOM, self._entries + m)
        if need.whole and counts.sum() > room:
            raise ValueError(
                f'method="exact" would hand HiGHS {counts.sum():,} pairs of an entry of B and a '
                f'column of A, and the limit is {room:,}. Use method="search", or a smaller B.'
            )
        kept = self._sample(counts, room, need, run)
        stored = self._stored(kept, int(counts[kept].sum()), need.largest)
        return Excerpt(stored, columns, float(kept.mean()), bool(kept.all()))

    def _sample(self, counts: Ints, room: int, need: Need, run: Run) -> Flags:
        """The rows to store, of which each has so many slacks that matter."""
        if need.is_cover:  # The rows that few columns serve decide a cover.
            turns = counts.astype(float)
        else:  # Every row of A has its turn before any has a second.
            random = run.random(_SAMPLING_STREAM)
            shape = self.sides.B.shape
            turns = (random.random(shape).argsort(axis=1) + random.random(shape)).ravel()
        order = np.argsort(turns, kind="stable")
        kept = np.zeros(len(counts), bool)
        kept[order[np.cumsum(counts[order]) <= room]] = True
        return kept

    def _stored(self, kept: Flags, entries: int, largest: float) -> StoredSlack:
        """The slacks up to the largest that matters, on the kept rows."""
        n = self.shape[1]
        numbers = np.cumsum(kept) - 1
        starts = np.zeros(n + 1, np.int64)
        stored = StoredSlack(
            starts, np.empty(entries, np.int32), np.empty(entries), self.base[kept]
        )
        bars = np.where(kept, self.base, 0.0)
        for j, (rows, slacks) in enumerate(self._listed(range(n), bars, largest)):
            starts[j + 1] = starts[j] + len(rows)
            stored.rows[starts[j] : starts[j + 1]] = numbers[rows]
            stored.values[starts[j] : starts[j + 1]] = slacks
        return stored

    def _listed(
        self, columns: Iterable[int], bars: Floats, radius: float
    ) -> Iterator[tuple[Indices, Floats]]:
        """Each column's rows and slacks, as `list_slacks` picks them. The next overwrites them."""
        rows, slacks = self._room(1)
        for column in columns:
            count = column_slacks(self.sides, column, bars, radius, rows, slacks)
            yield rows[:count], slacks[:count]

    def _room(self, columns: int) -> tuple[Indices, Floats]:
        size = columns * (len(self.base) + 2 * (RUN + self.sides.B.shape[1]))
        return np.empty(size, np.int32), np.empty(size)

    @property
    def _entries(self) -> int:
        return len(self.sides.A[1])
