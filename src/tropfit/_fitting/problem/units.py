"""Rows in the units that the searches work in, with the way back.

Here every problem is convex. Inputs are centred and scaled, dependent ones are dropped, and the
target's affine trend is taken out, so a slope of 0 is the flattest and 1 is typical.
"""

from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from ..._checks import EPS, Flags, Floats, Ints
from ..._rows import RowBlock
from .asymmetry import Asymmetry
from .rules import Rules
from .surfaces import Difference

# An input that varies by less than this share of its size is constant but for its last digits.
_CONSTANT = 1e-12
# An input is dependent if the others explain it to within this much, and so many ulps besides.
_DEPENDENT = 1e-11
_DEPENDENT_ULPS = 256
# Keeps the trend's system regular when bounded inputs depend on each other.
_TREND_RIDGE = 1e-12
# Nearly affine data keeps this share of its range as its scale, lest rounding be magnified.
_LEAST_SCALE = 1e-4
# The most rounding of the inputs, in ulps of a typical term, that is charged to the target.
_MOST_INPUT_ULPS = 64
# A restored slope that moves the model by no more ulps than this is a rounded 0.
_ZERO_SLOPE_ULPS = 4
# Double precision cannot evaluate planes that are steeper than this many typical slopes.
_STEEPEST = 1e5
# A descent takes a row with almost no room to have this share of the largest.
_LEAST_ROOM = 1e-4


def product(A: Floats, B: Floats) -> Floats:
    """``A @ B`` without BLAS, whose sums can depend on its thread count."""
    result: Floats = np.einsum("ik,kj->ij", A, B)
    return result


@dataclass(frozen=True)
class Frame:
    """The change of units: Z = mix @ (X - centre), and y = level + scale * (plane + trend) @ Z."""

    centre: Floats
    reach: Floats  # Each input's largest distance from the centre.
    mix: Floats
    trend: Floats
    level: float
    scale: float
    limits: Floats  # The lowest and the highest restored slopes.
    low: Floats  # The bounds of each coefficient in these units.
    high: Floats
    stiffness: Floats  # What the square of each coefficient adds to a plane's steepness.
    target_rounding: float
    input_rounding: float  # Adds what the inputs' rounding may do: far more, at a large offset.
    is_wide: bool

    def applied(self, X: Floats, y: Floats) -> tuple[Floats, Floats]:
        """Z and y for rows whose problem is already convex."""
        Z = np.ones((len(self.mix) + 1, len(y)))
        Z[:-1] = product(self.mix, np.ascontiguousarray(X.T) - self.centre[:, None])
        return Z, (y - self.level) / self.scale - product(self.trend[None], Z)[0]

    def entered(self, planes: Floats) -> Floats:
        """The inverse of `restored`, as nearly as these units can hold the planes."""
        slopes = product(
            planes[:, :-1], np.linalg.pinv(self.mix * self.reach) * self.reach[:, None]
        )
        at_centre = planes[:, -1] + (planes[:, :-1] * self.centre).sum(axis=1)
        full = np.column_stack([slopes, at_centre - self.level])
        return np.array(np.clip(full / self.scale - self.trend, self.low, self.high))

    def restored(self, planes: Floats) -> Floats:
        """Planes as slopes and an intercept in the fitted space, still convex."""
        full = (planes + self.trend) * self.scale
        slopes = product(full[:, :-1], self.mix)
        negligible = _ZERO_SLOPE_ULPS * EPS * np.abs(full).sum(axis=1)[:, None]
        slopes[np.abs(slopes) * self.reach <= negligible] = 0.0
        slopes = np.clip(slopes, *self.limits)
        intercepts = full[:, -1] + self.level - (slopes * self.centre).sum(axis=1)
        return np.column_stack([slopes, intercepts])

    def restored_parts(self, added: Floats, subtracted: Floats) -> Difference:
        """The same for a difference. A plane that both parts share is taken out."""
        shared = subtracted.mean(axis=0) * (not self.is_wide)
        unbounded = replace(self, limits=np.array([-np.inf, np.inf]))
        bare = replace(unbounded, trend=np.zeros_like(self.trend), level=0.0)
        adding = self if len(subtracted) == 1 else unbounded
        return Difference(adding.restored(added - shared), bare.restored(subtracted - shared))

    def capped(self) -> "Frame":
        """The same units, without the slopes that double precision cannot evaluate."""
        steepest = np.append(_STEEPEST / np.sqrt(self.stiffness[:-1]), np.inf)
        low, high = (np.clip(bound, -steepest, steepest) for bound in (self.low, self.high))
        return replace(self, low=low, high=high)


@dataclass(frozen=True)
class Sample:
    """Rows as the columns of Z, whose last row is all ones. A plane's value is ``plane @ Z``.

    ``above`` and ``below`` hold each row's `ROOM`; a point to pass through has none.
    """

    Z: Floats
    y: Floats
    weights: Floats
    above: Floats
    below: Floats
    numbers: Ints
    frame: Frame
    asymmetry: Asymmetry

    def __len__(self) -> int:
        return len(self.y)

    def __getitem__(self, rows: Any) -> "Sample":
        names = ("y", "weights", "above", "below", "numbers")
        parts = {name: getattr(self, name)[rows] for name in names}
        return replace(self, Z=np.ascontiguousarray(self.Z[:, rows]), **parts)

    def mirrored(self) -> "Sample":
        """The same rows for the other shape."""
        frame = self.frame
        frame = replace(frame, limits=-frame.limits[::-1], low=-frame.high, high=-frame.low)
        frame = replace(frame, trend=-frame.trend, level=-frame.level)
        asymmetry = self.asymmetry.for_sign(-1)
        return Sample(
            self.Z, -self.y, self.weights, self.below, self.above, self.numbers, frame, asymmetry
        )

    @property
    def coefficients(self) -> int:
        """How many numbers a plane has: one for each independent input, and the intercept."""
        return len(self.Z)

    @property
    def rounding(self) -> float:
        """The rounding in y."""
        return self.frame.target_rounding

    def square_scales(self, penalty: Floats | float) -> tuple[Floats, Floats]:
        """What multiplies a distance over and under each row before it is squared."""
        roots = np.sqrt(self.weights)
        return np.where(self.above > 0, roots, penalty), np.where(self.below > 0, roots, penalty)

    def band_middles(self, level: float) -> tuple[Floats, Floats]:
        """The middle of each row's band, and what turns a distance from it into a level.

        So a band to one side becomes a band to both sides.
        """
        rooms = np.maximum((self.above + self.below) / 2, _LEAST_ROOM)
        return self.y + level * (self.above - self.below) / 2, 1 / rooms

    @property
    def points(self) -> Floats:
        """The inputs, a row each."""
        return self.Z[:-1].T

    @property
    def is_free(self) -> bool:
        """Whether every row has room on both sides."""
        return bool(self.above.all() and self.below.all())

    @property
    def pinned(self) -> Flags:
        """The points to pass through."""
        result: Flags = self.above + self.below == 0
        return result


def prepare(data: RowBlock, rules: Rules, frame: Frame | None = None) -> Sample:
    """These rows and the points to pass through, in a given frame or else in their own."""
    frame = frame or frame_of(data, rules)
    rows = RowBlock.joined([data, rules.through])
    Z, y = frame.applied(rows.X, rules.sign * rows.y)
    is_data = np.arange(len(y)) < len(data)
    weights = rows.weights / (data.weights.max() or 1.0)
    weights /= weights[is_data].mean() or 1.0
    shares = np.abs(rows.y) / rules.gauge.unit if rules.gauge.unit else 1.0
    above, below = (np.where(is_data, room * shares, 0.0) for room in rules.room)
    asymmetry = rules.asymmetry.for_sign(rules.sign)
    return Sample(Z, y, weights, above, below, rows.numbers, frame, asymmetry)


def frame_of(data: RowBlock, rules: Rules, wide: bool = False) -> Frame:
    """The units that suit these distinct, sorted rows.

    ``wide`` units only scale: taking off a level or a trend would cost small values their digits.
    """
    rows = RowBlock.joined([data, rules.through])
    y = rules.sign * rows.y
    middle = len(y) // 2
    centre = np.sort(rows.X, axis=0)[middle]
    level = float(np.sort(y)[middle])
    if wide:
        centre = np.clip(0.0, rows.X.min(axis=0), rows.X.max(axis=0))
        level = 0.0
    columns = (rows.X - centre).T
    sizes = np.abs(rows.X).max(axis=0)

    limits = rules.limits
    mix, stiffness, kept = _whitening(columns, sizes, np.isfinite(limits).sum(axis=0) > 0)
    stiffness = np.append(stiffness, 0.0)
    Z = np.vstack([product(mix, columns), np.ones(len(y))])
    slope_limits = limits[:, kept] / mix[np.arange(len(kept)), kept]
    low = np.append(slope_limits[0], -np.inf)
    high = np.append(slope_limits[1], np.inf)

    gram = product(Z, Z.T) + np.diag(_TREND_RIDGE * len(y) * stiffness)
    trend = np.clip(np.linalg.solve(gram, (Z * (y - level)).sum(axis=1)), low, high)
    if wide:
        trend = np.zeros_like(trend)
    spread = _root_mean_square(y - level - product(trend[None], Z)[0])
    scale = max(spread, _LEAST_SCALE * float(np.abs(y - level).max())) or abs(level) or 1.0

    typical_slopes = product(np.abs(trend[None, :-1]) / scale + 1, np.abs(mix))[0]
    target_size = float(np.abs(y).max() / scale)
    input_size = float((typical_slopes * sizes).sum())
    input_cap = _MOST_INPUT_ULPS * (1 + float(np.abs(trend).sum()) / scale)
    return Frame(
        centre=centre,
        reach=np.abs(columns).max(axis=1),
        mix=mix,
        trend=trend / scale,
        level=level,
        scale=scale,
        limits=limits,
        low=(low - trend) / scale,
        high=(high - trend) / scale,
        stiffness=stiffness,
        target_rounding=0.0 if wide else EPS * (target_size + min(input_size, input_cap)),
        input_rounding=0.0 if wide else EPS * (target_size + input_size),
        is_wide=wide,
    )


def dimension_of(data: RowBlock, rules: Rules) -> int:
    """How many inputs the units of these rows keep."""
    X = np.vstack([data.X, rules.through.X])
    bounded = np.isfinite(rules.limits).sum(axis=0) > 0
    return len(_whitening((X - X[0]).T, np.abs(X).max(axis=0), bounded).kept)


def dependencies(X: Floats) -> Floats:
    """For each input that varies only as the others do, a plane that is 0 on all these rows."""
    columns = (X - X[0]).T
    sizes = np.abs(X).max(axis=0)
    mix, _, kept = _whitening(columns, sizes, np.zeros(len(columns), bool))
    dependent = np.setdiff1d(np.flatnonzero(columns.any(axis=1)), kept)
    if not len(dependent):
        return np.zeros((0, len(columns) + 1))
    Z = np.vstack([product(mix, columns), np.ones(len(X))])
    shares: Any = np.linalg.solve(product(Z, Z.T), product(Z, columns[dependent].T)).T
    slopes = np.eye(len(columns))[dependent] - product(shares[:, :-1], mix)
    return np.column_stack([slopes, -shares[:, -1] - (slopes * X[0]).sum(axis=1)])


def _root_mean_square(values: Floats) -> float:
    unit = float(np.abs(values).max())  # Squares in this unit stay in range.
    return unit * float(np.sqrt(np.mean((values / unit) ** 2))) if unit else 0.0


class _Whitening(NamedTuple):
    """A map to columns of unit variance, how much it magnifies each, and the inputs it keeps."""

    mix: Floats
    stiffness: Floats
    kept: Ints


def _whitening(columns: Floats, sizes: Floats, bounded: Flags) -> _Whitening:
    """Scale each input and, unless its slope is bounded, make it uncorrelated by Gram-Schmidt.

    Bounded inputs are only scaled, so that their bounds stay a box.
    """
    d = len(columns)
    mix = []
    stiffness = []
    kept = []
    basis: list[tuple[Floats, Floats]] = []  # Orthonormal columns, each with its row of the mix.
    for k in range(d):
        reach = float(np.abs(columns[k]).max())
        if reach <= _CONSTANT * sizes[k]:
            continue
        column = columns[k] / reach
        column -= column.mean()
        combination = np.eye(d)[k] / reach
        deviation_alone = column.std()
        deviation = deviation_alone
        if not bounded[k]:
            for unit, unit_combination in basis + basis:  # A second pass removes the rounding.
                share = (unit * column).mean()
                column = column - share * unit
                combination = combination - share * unit_combination
            rounding = _DEPENDENT_ULPS * EPS * (np.abs(combination) * sizes).sum()
            if np.abs(column).max() <= rounding + _DEPENDENT:
                continue
            deviation = column.std() if basis else deviation_alone
            basis.append((column / deviation, combination / deviation))
        mix.append(combination / deviation)
        stiffness.append((deviation_alone / deviation) ** 2)
        kept.append(k)
    return _Whitening(np.array(mix).reshape(-1, d), np.array(stiffness), np.array(kept, np.int64))
