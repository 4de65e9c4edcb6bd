"""`Domain`: where a model is meant to be used."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from .._checks import EPS, Flags, Floats
from .gaps import Gaps
from .names import spelt_names
from .polytope import MOST_LISTED_INPUTS, Polytope, heights_at, in_unit_box, normalised
from .spelling import sum_of_terms

# A point is inside if it passes a wall by no more than this share of the wall's range on the box,
# and so many units of rounding.
_TOLERANCE = 1e-9
_ROUNDINGS = 16
_DIGITS = 10


@dataclass(frozen=True, eq=False, repr=False)
class Domain:
    """Where a model is meant to be used, such as the convex hull of the rows that it was fitted to.

    These are the points within its bounds where ``A @ x <= b`` and ``A_eq @ x == b_eq``.

    It prints with the input names. In log space, x stands for the logarithms of the inputs.

    Attributes
    ----------
    walls, flats : the inequalities and the equalities as planes, which are at most 0 and are 0
    gaps : the parts that ``between="near"`` leaves unproven, if any
    """

    input_names: tuple[str, ...]
    space: str
    bounds: Floats | None
    walls: Floats
    flats: Floats
    gaps: Gaps | None = None

    def __post_init__(self) -> None:
        self.walls.flags.writeable = self.flats.flags.writeable = False

    @classmethod
    def of_a_box(cls, names: tuple[str, ...], space: str, bounds: Floats | None) -> "Domain":
        """All that is within the bounds."""
        none = np.zeros((0, len(names) + 1))
        return cls(names, space, bounds, none, none)

    @property
    def A(self) -> Floats:
        """One row for each inequality."""
        return self.walls[:, :-1]

    @property
    def b(self) -> Floats:
        """The right-hand sides of the inequalities."""
        return 0.0 - self.walls[:, -1]

    @property
    def A_eq(self) -> Floats:
        """One row for each equality."""
        return self.flats[:, :-1]

    @property
    def b_eq(self) -> Floats:
        """The right-hand sides of the equalities."""
        return 0.0 - self.flats[:, -1]

    @property
    def is_box(self) -> bool:
        """Whether the bounds say it all."""
        return not (len(self.walls) or len(self.flats))

    @property
    def all_walls(self) -> Floats:
        """The walls, and two for each equality."""
        return np.vstack([self.walls, self.flats, -self.flats])

    @property
    def box(self) -> Floats:
        """The bounds in the space of the planes, which are infinite if there are none."""
        if self.bounds is None:
            return np.tile([-np.inf, np.inf], (len(self.input_names), 1))
        return np.log(self.bounds) if self.space == "log" else self.bounds

    @cached_property
    def vertices(self) -> Floats | None:
        """In the space of the planes, if there are bounds and few enough inputs."""
        low, high = self.box.T
        free = np.flatnonzero(low < high)
        if self.bounds is None or len(free) > MOST_LISTED_INPUTS:
            return None
        walls = in_unit_box(self.all_walls, self.box)[:, [*free, -1]]
        shares = Polytope.unit_box(len(free)).cut(walls).vertices
        vertices = np.tile(low, (len(shares), 1))
        vertices[:, free] = np.where(
            shares < 1, low[free] + shares * (high - low)[free], high[free]
        )
        return vertices

    def tight_box(self) -> Floats | None:
        """The least box around the domain, in the space of the planes. None if that is empty."""
        vertices = None if self.is_box else self.vertices
        if vertices is None:
            return self.box if self.is_box else self._box_by_programs()
        return (
            np.column_stack([vertices.min(axis=0), vertices.max(axis=0)]) if len(vertices) else None
        )

    def _box_by_programs(self) -> Floats | None:
        from scipy.optimize import linprog

        box = self.box.copy()
        walls = normalised(self.all_walls)
        for k in np.flatnonzero(walls[:, :-1].any(axis=0)):
            for end, sign in enumerate((1.0, -1.0)):
                cost = sign * np.eye(len(box))[k]
                result = linprog(cost, walls[:, :-1], -walls[:, -1], bounds=self.box)
                if result.success:
                    box[k, end] = result.x[k]
                elif not linprog(0 * cost, walls[:, :-1], -walls[:, -1], bounds=self.box).success:
                    return None
        return box

    def excess(self, X: Floats, tolerance: float = _TOLERANCE) -> Floats:
        """How far each point, in the space of the planes, is beyond each of `all_walls`.

        The bounds are not looked at. A distance within rounding and the tolerance counts as 0.
        """
        walls = self.all_walls
        widths = np.zeros(X.shape[1]) if self.bounds is None else np.ptp(self.box, axis=1)
        spans = np.abs(walls[:, :-1]) @ widths
        slack = tolerance * spans + _ROUNDINGS * EPS * heights_at(np.abs(X), np.abs(walls))
        heights = heights_at(X, walls)
        return np.where(heights > slack, heights / np.where(spans > 0, spans, 1.0), 0.0)

    def holds(self, X: Floats) -> Flags:
        """Whether each point, in the space of the planes, is inside."""
        low, high = self.box.T
        slack = 0.0
        if self.bounds is not None:
            slack = _TOLERANCE * (high - low) + _ROUNDINGS * EPS * np.abs(self.box).max(axis=1)
        in_bounds = ((low - slack <= X) & (high + slack >= X)).all(axis=1)
        held: Flags = in_bounds & ~self.excess(X).any(axis=1)
        return held

    def depths(self, low: Floats, high: Floats) -> Floats:
        """How far each box reaches beyond each of `all_walls`, as a share of the bounds' ranges."""
        walls = self.all_walls
        slopes = walls[:, :-1].T
        heights = low @ slopes.clip(None, 0) + high @ slopes.clip(0) + walls[:, -1]
        lengths = np.linalg.norm(walls[:, :-1] * np.ptp(self.box, axis=1), axis=1)
        depths: Floats = heights / np.where(lengths > 0, lengths, np.inf)
        return depths

    def also(self, walls: Floats, flats: Floats) -> "Domain":
        """The part that meets more inequalities and equalities."""
        if not len(walls) and not len(flats):
            return self
        both = [np.vstack(pair) for pair in ((self.walls, walls), (self.flats, flats))]
        walls, flats = (t[np.sort(np.unique(t, axis=0, return_index=True)[1])] for t in both)
        return replace(self, walls=walls, flats=flats)

    def constraints(self) -> list[str]:
        """The inequalities and the equalities, as the option ``domain`` takes them."""
        lines = [self.wall_in_words(at) for at in range(len(self.walls) + len(self.flats))]
        return lines[len(self.walls) :] + lines[: len(self.walls)]

    def wall_in_words(self, at: int) -> str:
        """One of `all_walls`, with a first coefficient of 1."""
        wall = self.all_walls[at]
        first = next(iter(wall[:-1][wall[:-1] != 0]), 1.0)
        relation = "==" if at >= len(self.walls) else "<=" if first > 0 else ">="
        names = spelt_names(self.input_names, self.space)
        spell = f"{{:.{_DIGITS}g}}".format
        left = sum_of_terms(wall[:-1] / first, 0.0, names, spell, " * ")
        left = " ".join(f" {left}".replace(" 1 * ", " ").split(" ")[1:])
        return f"{left} {relation} {spell(0.0 - wall[-1] / first)}"

    def __repr__(self) -> str:
        names = spelt_names(self.input_names, "linear")
        ends = [] if self.bounds is None else self.bounds.tolist()
        spans = [
            f"{low:.{_DIGITS}g} <= {name} <= {high:.{_DIGITS}g}"
            for name, (low, high) in zip(names, ends, strict=False)
        ]
        return "\n".join([*spans, *self.constraints()]) or f"any {', '.join(names)}"
