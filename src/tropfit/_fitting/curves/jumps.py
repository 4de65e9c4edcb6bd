"""Curves that may jump. Their segments are independent, so both losses have an exact method.

A jump lies at the first row of the segment after it, unless two rows share its x.
"""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from ..._checks import EPS, Floats, Ints
from ..._planes import heights_along
from .heights import by_squares
from .jump_kernels import WHOLE, least_squares_cuts, run_from
from .table import CurveLayout, CurveTable

_GATE_ROUNDINGS = 3
# With more cuts than this, each is sought among so many, and then among its neighbours.
_MOST_CUTS = 20_000
_COARSE_CUTS = 4000
_LEAST_WEIGHT = 1e-9
# Where the pieces are cross-validated, a jump must gain this many variances for each log of a row.
_EVIDENCE = 2.0
_JOINING_PLACES = 9


class _RowRun(NamedTuple):
    """A segment from a half of one gate up to another, of which it takes a half or else none."""

    first: int
    first_half: int
    stop: int
    stop_half: int
    before: "_RowRun | None"


class Runs(NamedTuple):
    """The fewest segments at a level."""

    runs: list[_RowRun]
    walls: Floats

    @property
    def segments(self) -> int:
        """How many have any length."""
        return max(
            1,
            sum(
                run.stop > run.first + (run.stop_half == run.first_half != WHOLE)
                for run in self.runs
            ),
        )


class JumpGates:
    """The rows by their x. Those of a gate are parted into two halves at their widest step."""

    def __init__(self, table: CurveTable, knots: Floats) -> None:
        self._table = table
        self._firsts = np.flatnonzero(np.diff(table.x, prepend=-np.inf))
        self.x = table.x[self._firsts]
        self._knots = knots
        self._forced = np.append(np.searchsorted(self.x, knots), len(self.x))
        self._hulls = np.empty((2, len(self.x) + 1, 2))
        self._is_upper = np.zeros(len(table.x), bool)
        if len(self.x) < len(table.x):
            gates = np.searchsorted(self.x, table.x)
            steps = (np.abs(np.diff(table.Y, axis=0, prepend=0.0)) / table.scales).max(axis=1)
            steps[self._firsts] = -1.0
            is_widest = (steps == np.maximum.reduceat(steps, self._firsts)[gates]) & (steps > 0)
            passed = np.cumsum(is_widest)
            self._is_upper = passed > passed[self._firsts][gates]
        self._is_split = np.logical_or.reduceat(self._is_upper, self._firsts)

    def _walls(self, level: float) -> Floats:
        """(target, half, side, gate): the ground, and the ceiling upside down."""
        table = self._table
        rounding = _GATE_ROUNDINGS * EPS * (np.abs(table.Y) + table.scales)
        edges = (
            table.Y - level * table.below - rounding,
            -table.Y - level * table.above - rounding,
        )
        rows = np.stack([own.T for own in edges], axis=1)
        if len(self.x) == len(table.x):
            return np.repeat(rows[:, None], 3, axis=1)
        taken = (~self._is_upper, self._is_upper, True)
        return np.stack(
            [np.maximum.reduceat(np.where(own, rows, -np.inf), self._firsts, 2) for own in taken], 1
        )

    def shut_gate(self, level: float) -> Ints:
        """The rows of a gate that not even a jump can serve, if there is one."""
        walls = self._walls(level)[:, :WHOLE]
        gates = np.flatnonzero((walls.sum(axis=2) > 0).any(axis=(0, 1)))
        return self._table.numbers[self._table.x == self.x[gates[0]]] if len(gates) else gates

    def runs(self, level: float, most: float = np.inf) -> Runs | None:
        """Each segment runs as far as it can, from whichever side of a jump takes it furthest."""
        walls = self._walls(level)
        starts: list[tuple[int, int, _RowRun | None]] = [(0, WHOLE, None)]
        count = 0
        while True:
            found = [run for start in starts for run in self._runs_from(walls, *start)]
            count += 1
            if not found or count > most + 2:
                return None
            reach = max((run.stop, run.stop_half != WHOLE) for run in found)
            best: dict[int, _RowRun] = {}
            for run in found:  # Where it is all the same, the earlier rows lie left of a jump.
                if (run.stop, run.stop_half != WHOLE) == reach:
                    best.setdefault(run.stop_half, run)
            if reach[0] == len(self.x):
                break
            overlap = self._table.between and not reach[1]
            starts = [
                (run.stop - overlap, WHOLE if half == WHOLE else 1 - half, run)
                for half, run in best.items()
            ]
        runs = []
        last: _RowRun | None = best[WHOLE]
        while last is not None:
            runs.append(last)
            last = last.before
        return Runs(runs[::-1], walls)

    def _runs_from(
        self, walls: Floats, first: int, half: int, before: _RowRun | None
    ) -> list[_RowRun]:
        limit = int(self._forced[np.searchsorted(self._forced, first, "right")])
        stop, lines = self._lines(walls, first, half, limit)
        if stop < limit and stop > first and walls.shape[0] > 1:
            stop, lines = self._lines(walls, first, half, stop)
        halves = []
        if stop < len(self.x) and self._is_split[stop] and (stop > first or half == WHOLE):
            with np.errstate(invalid="ignore"):
                low, high = np.moveaxis(_heights(lines, self.x[stop]), 1, 0)
            ground, ceiling = walls[:, :WHOLE, 0, stop].T, -walls[:, :WHOLE, 1, stop].T
            is_shut = (low > ceiling) | (high < ground) | (ground > ceiling)
            halves = np.flatnonzero(~is_shut.any(axis=1)).tolist()
        has_moved = stop > first + (self._table.between and stop < len(self.x))
        return [_RowRun(first, half, stop, own, before) for own in halves or [WHOLE] * has_moved]

    def _lines(self, walls: Floats, first: int, half: int, stop: int) -> tuple[int, Floats]:
        """How far all the targets get, and for each its flattest and its steepest line."""
        lines = np.empty((len(walls), 2, 3))
        for own, out in zip(walls, lines, strict=True):
            stop = run_from(self.x, own, first, half, stop, self._hulls, out)
        return stop, lines

    def layout(self, found: Runs) -> CurveLayout:
        """Each segment lies half way between its flattest and its steepest line."""
        points: list[tuple[float, Floats]] = []
        for run, after in zip(found.runs, [*found.runs[1:], None], strict=True):
            walls = found.walls
            takes_half = run.stop_half != WHOLE
            if takes_half:  # For this segment, that half is the whole gate.
                whole = walls[:, WHOLE, :, run.stop].copy()
                walls[:, WHOLE, :, run.stop] = walls[:, run.stop_half, :, run.stop]
            lines = self._lines(walls, run.first, run.first_half, run.stop + takes_half)[1]
            middle = (
                walls[:, run.first_half, 0, run.first] - walls[:, run.first_half, 1, run.first]
            ) / 2
            if takes_half:
                walls[:, WHOLE, :, run.stop] = whole
            ends = (
                points[-1][0] if points else self.x[0],
                self.x[-1] if after is None else self._border(after),
            )
            is_line = run.stop + takes_half - run.first > 1
            points += [(x, _heights(lines, x).mean(axis=1) if is_line else middle) for x in ends]
        layout = CurveLayout(*map(np.array, zip(*points, strict=True)))
        return joined_where_free(self._table, without_empty_segments(layout), self._knots)

    def _border(self, run: _RowRun) -> float:
        """Where a segment starts: at a given knot just before its first row, or at that row."""
        own = self._knots[self._forced[:-1] == run.first]
        return float(own[-1] if len(own) and run.first_half == WHOLE else self.x[run.first])


def _heights(lines: Floats, x: float) -> Floats:
    """Of lines that are each a slope and a point. One with no slope yet is infinite."""
    return np.where(
        np.isinf(lines[..., 0]), lines[..., 0], lines[..., 2] + lines[..., 0] * (x - lines[..., 1])
    )


def without_empty_segments(layout: CurveLayout) -> CurveLayout:
    """Of more than two points at one x, only the first and the last count."""
    is_inner = np.pad(layout.x[2:] == layout.x[:-2], 1)[: len(layout.x)]
    return CurveLayout(layout.x[~is_inner], layout.Y[~is_inner])


def joined_where_free(table: CurveTable, layout: CurveLayout, given: Floats) -> CurveLayout:
    """No jump where that changes no row's value: where two lines cross before the row between them.

    A last row that is alone is reached by a segment from the row before it.
    """
    x, Y = layout.x.copy(), layout.Y.copy()
    is_kept = np.ones(len(x), bool)
    rounding = 1e-9 * table.scales
    for at in np.flatnonzero(np.diff(layout.x) == 0):
        first, stop = (np.searchsorted(table.x, x[at], side) for side in ("left", "right"))
        if (np.abs(Y[at + 1] - Y[at]) <= rounding).all():
            is_kept[at] = False
            continue
        if not first or stop - first > 1 or x[at] in given or table.between:
            continue
        place = table.x[first - 1]
        if at + 2 < len(x):
            slopes = [(Y[k + 1] - Y[k]) / (x[k + 1] - x[k]) for k in (at - 1, at + 1)]
            with np.errstate(all="ignore"):
                crossings = x[at] - (Y[at + 1] - Y[at]) / (slopes[1] - slopes[0])
            slack = 1e-9 * (x[at] - place)
            if not (
                place - slack
                <= crossings.min()
                <= crossings.max()
                <= min(x[at], crossings.min() + slack)
            ):
                continue
            place = max(place, crossings[0])
            is_kept[at + 1] = False
        if place <= x[at - 1]:
            is_kept[at + 1] = True
            continue
        heights = heights_along(layout.x, layout.Y, np.array([place]))[0]
        x[at], Y[at] = place, heights
        if not is_kept[at + 1]:
            x[at + 1], Y[at + 1] = place, heights
    return CurveLayout(x[is_kept], Y[is_kept])


class JumpSquares:
    """The least squares for every count of segments up to some, by one dynamic program."""

    def __init__(self, table: CurveTable, knots: Floats, least_rows: int, most: int) -> None:
        self._table = table
        self._knots = knots
        self._least_rows = least_rows
        rows = np.arange(len(table.x) + 1)
        changes = np.pad(np.diff(table.x) > 0, 1, constant_values=True)
        # Between the only two rows at an x there are two cuts, since either may be on the left.
        pairs = rows[1:-1][~changes[1:-1] & changes[:-2] & changes[2:]]
        pairs = pairs[
            (table.Y[pairs] != table.Y[pairs - 1]).any(axis=1)
            & (pairs > 1)
            & (pairs < len(table.x) - 1)
        ]
        terms = self._terms()
        running = np.pad(terms.cumsum(axis=1), ((0, 0), (1, 0)))
        places = np.concatenate([rows[changes], pairs, pairs])
        sums = running[:, places]
        self._lefts = np.concatenate([np.full(changes.sum(), -1), pairs - 1, pairs])
        sums[:, len(places) - len(pairs) :] += terms[:, pairs] - terms[:, pairs - 1]
        order = np.argsort(places, kind="stable")
        self._places, self._sums, self._lefts = places[order], sums[:, order], self._lefts[order]
        self._forced = np.searchsorted(self._places, np.searchsorted(table.x, knots))
        self._step = 1 if len(places) <= _MOST_CUTS else len(places) // _COARSE_CUTS
        self._coarse = self._solved(np.arange(0, len(places), self._step), most)

    def _terms(self) -> Floats:
        table = self._table
        x = (table.x - table.x.mean()) / (table.x.std() or 1.0)
        w = np.maximum(table.weights / table.weights.mean(), _LEAST_WEIGHT)
        Y = (table.Y - table.Y.mean(axis=0)) / table.scales
        Y = Y - np.outer(x, x @ Y / len(x))  # No segment's squares depend on the overall trend.
        moments = [own for y in Y.T for own in (w * y, w * x * y)]
        return np.array([w, w * x, w * x * x, *moments, w * (Y**2).sum(axis=1)])

    def _solved(self, chosen: Ints, most: int) -> tuple[Ints, Floats, Ints]:
        chosen = np.unique(np.concatenate([chosen, self._forced, [0, len(self._places) - 1]]))
        places = self._places[chosen]
        x = self._table.x
        # A segment has rows at two values of x, and passes no given knot.
        stops = np.searchsorted(places, np.searchsorted(x, x[np.maximum(places - 1, 0)]))
        forced = np.append(0, places.searchsorted(self._places[self._forced]))
        firsts = forced[np.searchsorted(places[forced], places).clip(1) - 1]
        costs = np.empty((most + 1, len(chosen)))
        parents = np.zeros(costs.shape, np.int64)
        sums = np.ascontiguousarray(self._sums[:, chosen])
        least_squares_cuts(
            sums, np.array([places, firsts, stops]), self._least_rows, costs, parents
        )
        return chosen, costs[:, -1], parents

    def layout(self, segments: int) -> CurveLayout | None:
        """The best with no more than so many segments, and with no more than gain anything."""
        cuts = self._cuts(self._coarse, segments)
        if cuts is not None and self._step > 1:
            near = (cuts[:, None] + np.arange(-self._step, self._step + 1)).ravel()
            cuts = self._cuts(self._solved(near.clip(0, len(self._places) - 1), segments), segments)
        if cuts is None:
            return None
        table = self._table
        borders = table.x[self._places[cuts[1:-1]]]
        for knot, forced in zip(self._knots, self._forced, strict=True):
            borders[cuts[1:-1] == forced] = knot
        is_left = np.isin(np.arange(len(table.x)), self._lefts[cuts])
        knots = np.concatenate([table.ends[:1], np.repeat(borders, 2), table.ends[1:]])
        return by_squares(table._replace(is_left=is_left), knots)

    def _cuts(self, solved: tuple[Ints, Floats, Ints], segments: int) -> Ints | None:
        chosen, costs, parents = solved
        costs = costs[: segments + 1]
        if not np.isfinite(costs).any():
            return None
        count = int(np.argmax(costs <= costs.min() + 1e-13 * self._sums[-1, -1] + 1e-20))
        cuts = [len(chosen) - 1]
        for before in parents[count:0:-1]:
            cuts.append(before[cuts[-1]])
        return chosen[cuts[::-1]]


def without_weak_jumps(
    table: CurveTable, layout: CurveLayout, given: Floats, continuous: Iterable[CurveLayout | None]
) -> CurveLayout:
    """Each jump that noise could explain becomes a corner, at the best of a few places near it.

    The result competes with some ``continuous`` curves, by Schwarz's criterion.
    """

    def squares(own: CurveLayout | None) -> float:
        gaps = np.inf if own is None else table.sided_by(own).gaps(own)
        return float((table.weights[:, None] * (gaps / table.scales) ** 2).sum())

    variance = squares(layout) / max(1, table.Y.size - 3 * layout.Y.size / 2)
    price = float(np.log(len(table.x))) * variance * table.Y.shape[1]

    def score(own: CurveLayout | None) -> float:
        jumps = 0 if own is None else len(own.x) - own.segments - 1
        return float(squares(own) + price * (2 * (own or layout).segments + _EVIDENCE * jumps))

    for place in layout.x[1:][np.diff(layout.x) == 0]:
        at = int(np.searchsorted(layout.x, place))
        places = [place]
        if place not in given:
            rooms = np.diff(layout.x[[at - 1, at, at + 2]])
            shares = np.linspace(-0.8, 0.8, _JOINING_PLACES) ** 3
            places += list(place + shares * np.where(shares < 0, *rooms))
        sided = table.sided_by(layout)
        trials = (np.concatenate([layout.x[:at], [own], layout.x[at + 2 :]]) for own in places)
        best = min((by_squares(sided, knots) for knots in trials), key=squares)
        layout = min(layout, best or layout, key=score)
    return min([layout, *filter(None, continuous)], key=score)
