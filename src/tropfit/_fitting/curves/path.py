"""A corridor along one input, a path through it, and the narrowest one with a short path."""

import math
from collections.abc import Callable
from typing import Generic, NamedTuple, Protocol, TypeVar

import numpy as np

from ..._checks import Floats, Ints
from ..._planes import parts_of_lines

# No level between 0 and this is tried.
_SMALLEST_LEVEL = 1e-30
# The answer is often near the highest level, so this share of it is tried first.
_FIRST_SHARE = 0.25


class Corridor(NamedTuple):
    """Gates at rising x, and the lowest and the highest slope.

    Where the ``joined`` ground and ceiling are finite at two neighbours, a path keeps to the lines
    between them too.
    """

    x: Floats
    ground: Floats
    ceiling: Floats
    joined: tuple[Floats, Floats]
    limits: tuple[float, float] = (-np.inf, np.inf)


class Obstacle(NamedTuple):
    """A gate whose ground is out of reach, by ``gap``.

    No path is higher there than the ceilings of some gates, in their shares, plus a ``rise``.
    """

    gap: float
    gate: int
    ceilings: Ints
    shares: Floats
    rise: float = 0.0


class Path(NamedTuple):
    """Lines from left to right, each a slope and an intercept, and where each meets the next."""

    lines: Floats
    knots: Floats

    @property
    def segments(self) -> int:
        """How many lines it has."""
        return len(self.lines)

    def at(self, x: Floats) -> Floats:
        """The path's heights."""
        lines = self.lines[np.searchsorted(self.knots, x)]
        return lines[:, 0] * x + lines[:, 1]

    def parts(self, anchor: float = -np.inf) -> tuple[Floats, Floats]:
        """The path as one maximum of lines less another, which is 0 at the ``anchor``."""
        return parts_of_lines(self.lines, self.knots, anchor)


class Tracer(NamedTuple):
    """How a kind of path meets a corridor: the worst obstacle, and the fewest segments if none."""

    obstacle: Callable[[Corridor], Obstacle | None]
    trace: Callable[[Corridor], Path]

    def path(self, corridor: Corridor) -> Path | None:
        """The path of the fewest segments, if there is any."""
        return None if self.obstacle(corridor) else self.trace(corridor)


class Segmented(Protocol):
    """A path of any kind."""

    @property
    def segments(self) -> int:
        """How many lines it has."""


S = TypeVar("S", bound=Segmented)


class Traced(NamedTuple, Generic[S]):
    """A path, and the level of the corridor that it runs through."""

    path: S
    level: float


def narrowest(
    path_at: Callable[[float], S | None],
    segments: int,
    low: float,
    high: float,
    precision: float,
) -> Traced[S] | None:
    """The path at the least level between two at which so many segments do, by bisection."""

    def fitting(level: float) -> Traced[S] | None:
        path = path_at(level)
        return Traced(path, level) if path is not None and path.segments <= segments else None

    if (exact := fitting(low)) is not None:
        return exact
    best = fitting(high)
    low = max(low, _SMALLEST_LEVEL)
    middle = max(_FIRST_SHARE * high, math.sqrt(low * high))
    while best is not None and best.level > low * (1 + precision):
        if (trial := fitting(middle)) is None:
            low = middle
        else:
            best = trial
        middle = math.sqrt(low * best.level)
    return best
