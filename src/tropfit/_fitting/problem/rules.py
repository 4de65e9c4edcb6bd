"""What a model must obey besides its error: a shape, a side, slope bounds and points to hit."""

from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np

from ..._checks import Floats, floats, numeric, ordered, refuse
from ..._errors import counted
from ..._rows import RowBlock, checked_points
from .asymmetry import Asymmetry
from .relative import Gauge

# How far the model may lie above and below a row, in multiples of the error.
ROOM = {"both": (1.0, 1.0), "below": (0.0, 1.0), "above": (1.0, 0.0)}


class Rules(NamedTuple):
    """The rules in the fitted space. ``sign`` is 1 for convex and -1 for concave."""

    sign: float
    side: str
    slope_bounds: Floats
    through: RowBlock
    gauge: Gauge = Gauge()
    asymmetry: Asymmetry = Asymmetry()

    @property
    def room(self) -> tuple[float, float]:
        """`ROOM` once the problem is turned convex."""
        above, below = ROOM[self.side]
        return (above, below) if self.sign > 0 else (below, above)

    def band(self, error: float) -> tuple[float, float]:
        """How far a model within this error may be over and under a row."""
        above, below = self.room
        return error if above else 0.0, error if below else 0.0

    def trespass(self, over: float, under: float) -> float:
        """Of how far a model is over and under the rows, the part on a side that has no room."""
        above, below = self.room
        return max(0.0, 0.0 if above else over, 0.0 if below else under)

    def error_of(self, over: float, under: float) -> float:
        """The maximum error of that model, once it has been shifted onto its side."""
        return max(over, under) if self.side == "both" else max(over, 0.0) + max(under, 0.0)

    @property
    def has_slope_bounds(self) -> bool:
        """Whether any slope has a bound."""
        return bool(np.isfinite(self.slope_bounds).any())

    def freed(self) -> "Rules":
        """Without a side, points to hit or an asymmetric loss."""
        return self._replace(side="both", through=self.through[:0], asymmetry=Asymmetry())

    @property
    def limits(self) -> Floats:
        """The lowest and the highest slopes, (2, d), once the problem is turned convex."""
        return np.sort(self.sign * self.slope_bounds.T, axis=0)


def checked_slope_bounds(value: Any, inputs: int) -> Floats:
    """One (low, high) pair for each input, infinite where there is no bound."""
    unbounded = np.tile([-np.inf, np.inf], (inputs, 1))
    if value is None:
        return unbounded
    complaint = (
        f"slope_bounds must be a (low, high) pair for each input, {inputs} in all, not {value!r}."
    )
    try:
        given = list(value)
        if inputs == 1 and len(given) == 2 and not any(np.ndim(end) for end in given):
            given = [given]
        given = [(None, None) if pair is None else tuple(pair) for pair in given]
    except TypeError:
        raise ValueError(complaint) from None
    if isinstance(value, dict) or len(given) != inputs or any(len(pair) != 2 for pair in given):
        raise ValueError(complaint)
    absent = np.array([[end is None for end in pair] for pair in given])
    pairs = np.where(absent, unbounded, floats("slope_bounds", np.array(given, dtype=object)))
    refuse("slope_bounds", pairs, np.isnan(pairs) | (pairs == -unbounded), "use None for no bound")
    ordered("slope_bounds", pairs)
    return pairs


def checked_through(value: Any, inputs: int, log: bool) -> RowBlock:
    """The points to pass through, as rows without weight that are numbered from -1 down."""
    table = checked_points("through", _point_table(value, inputs), 0, log)
    numbers = -1 - np.arange(len(table))
    points = RowBlock(table[:, :-1].copy(), table[:, -1].copy(), np.zeros(len(table)), numbers)
    return points.distinct()


def _point_table(value: Any, inputs: int) -> Floats:
    """Points given as rows of inputs then the target, as (inputs, target) pairs, or as (X, y)."""
    if value is None or (hasattr(value, "__len__") and not len(value)):
        return np.zeros((0, inputs + 1))
    with suppress(ValueError):
        table = np.array(numeric("through", value), ndmin=2)
        if table.shape[1:] == (inputs + 1,):
            return table
    with suppress(TypeError, ValueError):
        table = np.array([np.append(x, y) for x, y in value], float)
        if table.shape[1:] == (inputs + 1,):
            return table
    with suppress(TypeError, ValueError):
        X, y = value
        return np.column_stack([np.reshape(X, (-1, inputs)), np.ravel(y)]).astype(float)
    raise ValueError(
        f"through must be points, each its {counted(inputs, 'input')} and then its target, "
        f"such as [{(0,) * (inputs + 1)}] for the origin."
    )
