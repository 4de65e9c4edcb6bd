"""The best heights for given knots. A curve is linear in its heights, and so is every rule."""

from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from ..._checks import Floats, Ints
from ..._numerics import minimise
from ..._planes import lines_between, segment_starts, segments_at
from ..problem import nearest_within
from .table import CurveLayout, CurveTable, hats

# A height that no row settles follows its neighbours, with this share of the rows' weight.
_SMOOTHING = 1e-13
# A rule may be broken by this share of a target's size, and of a step between two multiples.
_ROUNDING = 1e-12
# A linear program starts with so many rows for each knot, and takes in the worst for some rounds.
_ROWS_A_KNOT = 12
_MOST_ROUNDS = 30
# Heights are rounded together, by an integer program, if there are no more than this.
_MOST_ROUNDED = 80
_MOST_STEPS = 3


def rule_rows(table: CurveTable, knots: Floats) -> tuple[Any, Floats]:
    """A matrix and, for each target, the most that its product with the heights may be."""
    starts = segment_starts(knots)
    lengths = np.diff(knots)[starts]
    steps = sparse.eye_array(len(knots), format="csr")
    rises = steps[starts + 1] - steps[starts]
    slopes = sparse.diags_array(1 / lengths) @ rises
    points = hats(knots, table.through[:, 0])
    targets = np.ones(table.Y.shape[1])
    blocks = [(points, table.through[:, 1:]), (-points, -table.through[:, 1:])]
    for sign, limit in zip((-1, 1), table.limits, strict=True):
        if np.isfinite(limit):
            blocks.append((sign * rises, np.outer(sign * limit * lengths, targets)))
    if table.bend and len(starts) > 1:
        shorter = sparse.diags_array(np.minimum(lengths[1:], lengths[:-1]))
        blocks.append(
            (table.bend * shorter @ (slopes[:-1] - slopes[1:]), np.outer(0 * lengths[1:], targets))
        )
    return sparse.vstack([own for own, _ in blocks], "csr"), np.vstack([own for _, own in blocks])


def by_squares(table: CurveTable, knots: Floats, is_free: bool = False) -> CurveLayout | None:
    """The least squares that obey the rules, unless it ``is_free`` of them. None if none do."""
    H = hats(knots, table.x, table.is_left)
    weighted = H.T @ sparse.diags_array(table.weights / table.weights.sum())
    steps = np.diff(np.eye(len(knots)), axis=0)
    root = np.linalg.inv(
        np.linalg.cholesky((weighted @ H).toarray() + _SMOOTHING * steps.T @ steps)
    )
    level = np.median(table.Y, axis=0)
    Y = np.zeros((len(knots), 1)) + level
    for _ in range(2):  # The second round takes out the rounding and the smoothing of the first.
        Y = Y + root.T @ (root @ (weighted @ (table.Y - H @ Y)))
    if is_free:
        return CurveLayout(knots, Y)
    matrix, most = rule_rows(table, knots)
    for sign, room in ((1.0, table.above), (-1.0, table.below)):
        if not room.any():
            matrix, most = sparse.vstack([matrix, sign * H]), np.vstack([most, sign * table.Y])
    for j, scale in enumerate(table.scales if len(most) else ()):
        slack = _ROUNDING * scale + 4 * np.spacing(np.abs(table.Y[:, j]).max())
        limits = np.vstack([matrix.T.toarray(), 0 * most[:, j], -most[:, j] - slack / 2])
        heights, is_inside = nearest_within(Y[:, j], root, limits, 0.0, lambda _, s=slack: s)  # type: ignore[misc]
        if heights is None or (
            not is_inside and (matrix @ heights - most[:, j]).max() > 1e3 * slack
        ):
            return None
        Y[:, j] = heights
    return CurveLayout(knots, Y)


class Narrowest(NamedTuple):
    """A layout, and its level on all rows."""

    layout: CurveLayout
    level: float


def by_maximum(table: CurveTable, knots: Floats) -> Narrowest | None:
    """The least level, or None if the rules cannot be obeyed."""
    table = table.with_rows_at(knots)
    layout = by_squares(table._replace(weights=np.ones(len(table.x))), knots, is_free=True)
    assert layout is not None
    rows = _first_rows(table, layout)
    for _ in range(_MOST_ROUNDS):
        found = _Program(table.only(rows), layout).lowered()
        if found is None:
            return None
        layout = found.layout
        worst = _worst_rows(table, layout, found.level)
        if not len(fresh := np.setdiff1d(worst, rows)):
            break
        rows = np.union1d(rows, fresh)
    return Narrowest(layout, float(table.levels(layout).max()))


def moved_knots(table: CurveTable, layout: CurveLayout, reach: Floats) -> Floats:
    """Knots that would lower the level, if a curve were linear in them as far as they may reach."""
    table = table.with_rows_at(layout.x)
    found = _Program(table.only(_first_rows(table, layout)), layout).lowered(reach)
    return layout.x if found is None else found.layout.x


def on_multiples(
    table: CurveTable, layout: CurveLayout, steps: Floats, level: float
) -> CurveLayout | None:
    """Heights on multiples of a step for each target, which obey the rules and keep to a level."""
    table = table.with_rows_at(layout.x)
    rounded = CurveLayout(layout.x, multiples(layout.Y, steps))
    matrix, most = rule_rows(table, layout.x)
    rows = _first_rows(table, layout)
    for _ in range(_MOST_ROUNDS):
        is_ruled = (matrix @ rounded.Y <= most + 1e3 * _ROUNDING * steps).all()
        if is_ruled and not len(_worst_rows(table, rounded, level)):
            return rounded
        if layout.Y.size > _MOST_ROUNDED:
            return None
        rows = np.union1d(rows, _worst_rows(table, rounded, level))
        Y = _Program(table.only(rows), CurveLayout(layout.x, multiples(layout.Y, steps))).whole(
            steps, level
        )
        if Y is None:
            return None
        rounded = CurveLayout(layout.x, multiples(Y, steps))
    return None


def multiples(values: Floats, step: Floats | float) -> Floats:
    """The nearest multiples of a step, each the nearest number to its decimal, as 0.3 is."""
    counts = np.round(values / step)
    parts = 1 / np.asarray(step)
    return (
        np.where(
            np.abs(parts - parts.round()) < 1e-9 * parts,
            counts / parts.round().clip(1),
            counts * step,
        )
        + 0.0
    )


def _first_rows(table: CurveTable, layout: CurveLayout) -> Ints:
    spread = np.arange(0, len(table.x), 1 + len(table.x) // (_ROWS_A_KNOT * len(layout.x)))
    beside = np.searchsorted(table.x, layout.x)[:, None] + [-1, 0]
    extremes = _worst_rows(table, layout, -np.inf)
    return np.unique(np.concatenate([spread, beside.ravel().clip(0, len(table.x) - 1), extremes]))


def _worst_rows(table: CurveTable, layout: CurveLayout, level: float) -> Ints:
    """In each half of each segment, the rows that are furthest beyond a level on either side."""
    halves = np.union1d(layout.x, (layout.x[1:] + layout.x[:-1]) / 2)
    firsts = np.unique(np.searchsorted(table.x, halves[:-1]).clip(0, len(table.x) - 1))
    owners = np.searchsorted(firsts, np.arange(len(table.x)), "right") - 1
    gaps = table.gaps(layout)
    rounding = _ROUNDING * table.scales + 4 * np.spacing(np.abs(table.Y).max(axis=0))
    worst = []
    for gap, room in ((gaps, table.above), (-gaps, table.below)):
        allowed = np.where(room > 0, np.clip(level, 0, 1e300) * (1 + 1e-10), 0.0) * room
        excess = (gap - allowed - rounding) / np.maximum(table.above + table.below, rounding)
        is_worst = excess == np.maximum.reduceat(excess, firsts)[owners]
        rows = np.flatnonzero((is_worst & ((excess > 0) | (level < 0))).any(axis=1))
        worst.append(rows[:: 1 + len(rows) // (4 * layout.Y.size)])
    return np.union1d(*worst)


class _Program:
    """Rows and rules, for changes to the heights of a layout. Each is in units of its own gaps."""

    def __init__(self, table: CurveTable, layout: CurveLayout) -> None:
        self._table = table
        self._layout = layout
        self._hats = hats(layout.x, table.x, table.is_left)
        self._gaps = table.gaps(layout)
        self._units = np.maximum(np.abs(self._gaps).max(axis=0), 1e-9 * table.scales)
        rooms = table.above + table.below
        self._rooms = np.maximum(rooms, 1e-9 * rooms.max(axis=0))
        self._level = float((self._units / self._rooms.max(axis=0)).max())

    def _rows(self, units: Floats) -> tuple[Any, Floats, Floats]:
        """A matrix for the changes, a column for the level, and the most that their sum may be."""
        table = self._table
        rules, most = rule_rows(table, self._layout.x)
        slack = most - rules @ self._layout.Y
        blocks, levels, limits = [], [], []
        for j, unit in enumerate(units):
            sizes = self._rooms[:, j] * self._level
            own = sparse.diags_array(unit / sizes) @ self._hats
            blocks.append(sparse.vstack([own, -own, rules]))
            rooms = (-room[:, j] / self._rooms[:, j] for room in (table.above, table.below))
            levels += [*rooms, np.zeros(len(slack))]
            limits += [-self._gaps[:, j] / sizes, self._gaps[:, j] / sizes, slack[:, j] / unit]
        return sparse.block_diag(blocks, "csr"), np.concatenate(levels), np.concatenate(limits)

    def lowered(self, reach: Floats | None = None) -> Narrowest | None:
        """The least level on these rows. With a ``reach`` for each, the knots move too."""
        x, Y = self._layout
        matrix, levels, most = self._rows(self._units)
        columns = [matrix, sparse.csr_array(levels[:, None])]
        # A height that no row settles stays within reach of the data.
        far = np.repeat(np.ptp(self._table.Y, axis=0) * 1e3 / self._units + 1e3, len(x))
        low, high = np.append(-far, 0.0), np.append(far, np.inf)
        if reach is not None:
            columns.append(self._by_knots(reach, matrix.shape[0] // Y.shape[1]))
            low, high = np.append(low, -np.ones(len(x))), np.append(high, np.ones(len(x)))
        cost = np.zeros(len(low))
        cost[Y.size] = 1.0
        found = minimise(
            cost, sparse.hstack(columns), (np.full(len(most), -np.inf), most), (low, high)
        ).x
        if found is None:
            return None
        moved = x if reach is None else x + reach * found[Y.size + 1 :]
        heights = Y + found[: Y.size].reshape(-1, len(x)).T * self._units
        return Narrowest(CurveLayout(moved, heights), float(found[Y.size]) * self._level)

    def _by_knots(self, reach: Floats, height: int) -> Any:
        """To move a knot to the right is to lower the curve near it by its slope."""
        slopes = lines_between(*self._layout)[0][segments_at(self._layout.x, self._table.x)]
        blocks = []
        for rates in (slopes / self._rooms / self._level).T:
            own = sparse.diags_array(-rates) @ self._hats @ sparse.diags_array(reach)
            blocks += [own, -own, sparse.csr_array((height - 2 * len(rates), len(reach)))]
        return sparse.vstack(blocks)

    def whole(self, steps: Floats, level: float) -> Floats | None:
        """Heights that are a few whole steps from these, within a level."""
        x, Y = self._layout
        matrix, levels, most = self._rows(steps)
        most = most - np.where(levels < 0, level / self._level, 0.0) * levels
        far = np.full(Y.size, float(_MOST_STEPS))
        rows = (np.full(len(most), -np.inf), most)
        found = minimise(0 * far, matrix, rows, (-far, far), integers=Y.size).x
        return None if found is None else Y + found.round().reshape(-1, len(x)).T * steps
