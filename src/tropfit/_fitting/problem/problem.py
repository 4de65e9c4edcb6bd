"""All the rows, wherever they are, and the few things that a fit asks of all of them.

A fit works on a small set of rows and scans the rest. Every scan is a map over row blocks, and
what it returns depends on the rows' values alone, never on their order or their blocks.
"""

from collections.abc import Iterable
from dataclasses import dataclass, field, replace

import numpy as np

from ..._checks import EPS, Flags, Floats
from ..._errors import name_rows
from ..._rows import Blocks, RowBlock, Summary
from ..._run import Run
from .between import Inquiry, excess_over
from .interpolant import Interpolant, Limits, NoInterpolant, interpolant_of
from .near import near_part
from .relative import Gauge
from .rounding import Forgiveness
from .rules import Rules
from .scan import Scan, ScanQuery, joined_scan, merged, scan_block
from .surfaces import Surface
from .units import dependencies, product

# A sample of more than this share saves too little to be worth the rows that it misses.
_SHARE_TO_TAKE_ALL = 0.6
# Repeated rows shrink a sample. One that is this many times too small is drawn again, larger.
_SHORTFALL_ALLOWED = 3
_MOST_GROWTH = 64
_WIDE = 1e-4
# A table is read whole to count its points only if this many rows a point could pass the limit.
_REPEATS_ALLOWED = 2


@dataclass(frozen=True)
class Problem:
    """The data, the rules and the run. Planes here are convex: slopes, then an intercept."""

    blocks: Blocks[RowBlock]
    summary: Summary
    rules: Rules
    run: Run
    interpolant: Interpolant | None = None
    precision: float = 1e-6  # Of a bound between the rows, as a share of the error on them.
    samples: dict[int, tuple[RowBlock, bool]] = field(default_factory=dict)  # Each is drawn once.

    @property
    def inputs(self) -> int:
        """The number of inputs."""
        return len(self.summary.low) - 1

    @property
    def is_continuous(self) -> bool:
        """Whether the error must hold between the rows too."""
        return self.interpolant is not None

    @property
    def has_zeros(self) -> bool:
        """Whether the error is relative, and some target leaves no room for it."""
        return bool(self.rules.gauge.unit) and not (self.summary.low[-1] and self.summary.high[-1])

    @property
    def is_wide(self) -> bool:
        """Whether the target spans so many decades that its largest values hide its least."""
        largest = max(abs(self.summary.low[-1]), abs(self.summary.high[-1]))
        return bool(self.summary.least < _WIDE * largest)

    @property
    def shape(self) -> str:
        """The shape that the sign stands for."""
        return "convex" if self.rules.sign > 0 else "concave"

    def blame(self, rows: list[int]) -> tuple[str, str]:
        """For a message: what is fitted, and where some rows of it are."""
        return "this data", f" ({name_rows(rows)})" if rows else ""

    def mirrored(self) -> "Problem":
        """The same problem with the other shape."""
        return replace(self, rules=self.rules._replace(sign=-self.rules.sign))

    def absolute(self) -> "Problem":
        """The same problem, with distances in the target's own units."""
        return replace(self, rules=self.rules._replace(gauge=Gauge()))

    def rows(self, size: int) -> tuple[RowBlock, bool]:
        """About this many distinct rows, and whether they are all.

        They include the extreme ones, and spread in every direction that the table does. So units
        that suit them suit any row that joins them later.
        """
        if size not in self.samples:
            self.samples[size] = self._drawn(size)
        return self.samples[size]

    def _drawn(self, size: int) -> tuple[RowBlock, bool]:
        share = size / self.summary.count
        while share <= _SHARE_TO_TAKE_ALL:
            parts = self.blocks.map(_share_and_extremes, share, self.summary)
            shares, extremes = zip(*parts, strict=True)
            rows = RowBlock.joined(shares).distinct()
            if len(rows) > size / _SHORTFALL_ALLOWED:
                rows = with_rows(rows, _extremes(RowBlock.joined(extremes), self.summary))
                return self._spanning(rows), False
            share *= min(_MOST_GROWTH, size / (len(rows) + 1))
        return RowBlock.joined(self.blocks.map(RowBlock.distinct)).distinct(), True

    def _spanning(self, rows: RowBlock) -> RowBlock:
        """Where an input of these rows depends on the others, add the row that least agrees."""
        relations = dependencies(rows.X)
        while len(relations):
            candidates = RowBlock.joined(self.blocks.map(_furthest, relations))
            more = with_rows(rows, _furthest(candidates, relations))
            fewer = dependencies(more.X)
            if len(fewer) >= len(relations):
                break
            rows, relations = more, fewer
        return rows

    def scan(
        self,
        surface: Surface,
        over: float = np.inf,
        under: float = np.inf,
        *,
        forgiving: float | None = None,
    ) -> Scan:
        """Measure a surface on every row, and fetch the worst rows beyond these two limits.

        With an interpolant, the same for every point between the rows. Given an error as
        ``forgiving``, it leaves out the rounding that may be forgiven a model of that error.
        """
        query = self._query(surface, over, under, forgiving)
        scan = merged(self.blocks.map(scan_block, query), query)
        return self.beyond_the_rows(scan, query) if self.is_continuous else scan

    def scan_of(
        self, rows: RowBlock, surface: Surface, over: float = np.inf, under: float = np.inf
    ) -> Scan:
        """The same for these rows alone."""
        return scan_block(rows, self._query(surface, over, under, None))

    def _query(
        self, surface: Surface, over: float, under: float, forgiving: float | None
    ) -> ScanQuery:
        unit = self.rules.gauge.unit
        is_forgiving = forgiving is not None or self.has_zeros
        forgiven = self.forgiveness(surface, forgiving) if is_forgiving else None
        return ScanQuery(surface, self.rules.sign, over, under, self.summary, unit, forgiven)

    def beyond_the_rows(self, scan: Scan, query: ScanQuery) -> Scan:
        """The scan of the rows, carried on to the interpolant.

        A difference is under the table by the most that it is with any one subtracted plane.
        Likewise over it, with the parts exchanged. With one part, that side peaks at a row.
        """
        assert self.interpolant is not None
        added, subtracted = query.surface.parts
        precision = self.looseness(scan) + self.rounding(query.surface)
        sides = [
            (-query.sign, scan.over, query.over, subtracted, added),
            (query.sign, scan.under, query.under, added, subtracted),
        ]
        bounds = []
        fetched = []
        places: dict[float, Floats | None] = {scan.max_error: None}
        for sign, bound, fetch, planes, others in sides:
            for other in others if len(planes) > 1 else ():
                inquiry = Inquiry(
                    sign, query.unit, query.forgiven, bound, fetch, precision, self.precision
                )
                excess = excess_over(self.interpolant, planes - other, inquiry)
                bound = excess.bound
                fetched.append(excess.worst)
                if excess.place is not None:
                    places[bound] = excess.place
            bounds.append(bound)
        return joined_scan(scan, bounds[0], bounds[1], fetched, query, places[max(places)])

    def looseness(self, scan: Scan) -> float:
        """By how much the distances of a scan may be too high."""
        return self.precision * max(scan.max_error, 0.0) if self.is_continuous else 0.0

    def forgiveness(self, surface: Surface, error: float | None) -> Forgiveness:
        """The rounding that is forgiven a surface that should be within this error."""
        return Forgiveness(surface, self.summary, self.rules.gauge.unit, error)

    def rounding(self, surface: Surface) -> float:
        """One unit in the last place of the largest term. It only steers searches."""
        size = np.maximum(np.abs(self.summary.low), np.abs(self.summary.high))
        factors = np.append(size[:-1], 1.0)
        terms = [(np.abs(part) * factors).sum(axis=1).max() for part in surface.parts]
        return float(EPS * (size[-1] + sum(terms)))

    def with_interpolant(self, limits: Limits) -> "Problem":
        """The same problem on the whole interpolant. Raises `NoInterpolant` past the limits."""
        most = limits.grid[0] * _REPEATS_ALLOWED
        if self.summary.count > most:
            raise NoInterpolant(f"the limit is {limits.grid[0]:,} points, even with one input")
        rows = self.rows(self.summary.count)[0]
        return replace(self, interpolant=interpolant_of(rows, limits))

    def near(self) -> "Problem | None":
        """The same problem without the long cells of its interpolant, if that has any."""
        table = self.interpolant and near_part(self.interpolant)
        return None if table is self.interpolant else replace(self, interpolant=table)


def with_rows(rows: RowBlock, more: RowBlock) -> RowBlock:
    """More rows for a working set. They are no fair sample, so they bring no weight."""
    return RowBlock.joined([rows, replace(more, weights=np.zeros(len(more)))]).distinct()


def _share_and_extremes(
    block: RowBlock, share: float, summary: Summary
) -> tuple[RowBlock, RowBlock]:
    return block.thinned(share).distinct(), _extremes(block, summary)


def _extremes(block: RowBlock, summary: Summary) -> RowBlock:
    """For each end of each column's range, one row that reaches it, if the block has any."""
    columns = zip([*block.X.T, block.y], summary.low, summary.high, strict=True)
    return _one_of_each(block, (column == end for column, *ends in columns for end in ends))


def _furthest(block: RowBlock, relations: Floats) -> RowBlock:
    """For each of these planes, the row where it is furthest from 0."""
    distances = np.abs(product(block.X, relations[:, :-1].T) + relations[:, -1]).T
    return _one_of_each(block, (row == row.max() for row in distances))


def _one_of_each(block: RowBlock, choices: Iterable[Flags]) -> RowBlock:
    """Hashes choose among the rows of a choice, so that their order does not."""
    ties = filter(len, map(np.flatnonzero, choices))
    return block[np.array([tied[block[tied].hashes().argmin()] for tied in ties], np.int64)]
