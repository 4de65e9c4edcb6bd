"""The attributes of `Curve`, and the breakpoints of any model of one input."""

from dataclasses import dataclass, replace

import numpy as np

from .._checks import Floats, Ints
from .._errors import counted
from .corners import bending, corners, parts_of_lines, refuse_smooth
from .planes import Description, Parts, box_of, parts_of
from .report import Report

# A corner that moves a curve by under this share of its range is straight.
_STRAIGHT = 1e-13
# One that moves it by under this share is too slight for a solver to tell which way it bends.
_SLIGHT = 1e-11


@dataclass(frozen=True, eq=False, repr=False)
class Polyline(Description):
    """Straight segments between points. An x that comes twice is a jump."""

    x: Floats
    y: Floats
    names: tuple[str, ...]
    reports: tuple[Report, ...]

    @property
    def target_names(self) -> tuple[str, ...]:
        return self.names

    @property
    def pieces(self) -> int:
        """The number of segments."""
        return max(1, int(np.count_nonzero(np.diff(self.x))))

    @property
    def jumps(self) -> Floats:
        """Where the curve breaks."""
        places: Floats = self.x[1:][np.diff(self.x) == 0]
        return places

    def _points(self) -> tuple[Floats, Floats]:
        x, Y = self.x, self.y.reshape(len(self.x), -1)
        return (np.log(x), np.log(Y)) if self.space == "log" else (x, Y)

    def _parts(self) -> Parts:
        if len(self.jumps) or len(self.names) > 1:
            what = "jumps" if len(self.jumps) else "several targets"
            raise ValueError(
                f"This needs one continuous function, and the curve has {what}. Use one of the "
                "linear exports, such as to_pyomo."
            )
        x, Y = without_straight_corners(*self._points())
        return parts_of_lines(np.hstack(lines_between(x, Y)), x[1:-1])


def points_of(model: Description) -> tuple[Floats, Floats]:
    """The corners of a model of one input, in the space of its planes, with a column a target."""
    if isinstance(model, Polyline):
        return model._points()
    refuse_smooth(model, "A list of breakpoints")
    if len(model.input_names) != 1:
        inputs = counted(len(model.input_names), "input")
        raise ValueError(f"Breakpoints need a model of one input, and this one has {inputs}.")
    ((low, high),) = box_of(model, "A list of breakpoints")
    x, y = corners(parts_of(model), low, high)
    return x, y[:, None]


def breakpoints(model: Description) -> tuple[Floats, Floats]:
    """The corners within the bounds, ends included, in the user's units."""
    if isinstance(model, Polyline):
        return model.x.copy(), model.y.copy()
    x, Y = points_of(model)
    if model.space == "log" and model.bounds is not None:
        x, Y = np.exp(x), np.exp(Y)
        x[[0, -1]] = model.bounds[0]
    return x, Y[:, 0]


def target_of(model: Description, j: int) -> Description:
    """The model of one of the targets."""
    if not isinstance(model, Polyline) or len(model.names) == 1:
        return model
    own = {"y": model.y[:, j], "names": model.names[j : j + 1], "reports": model.reports[j : j + 1]}
    bare = Polyline(**{name: getattr(model, name) for name in Polyline.__dataclass_fields__})
    return replace(bare, target_name=model.names[j], report=model.reports[j], **own)  # type: ignore[arg-type]


def segment_starts(x: Floats) -> Ints:
    """The points where a segment starts, and not a jump."""
    return np.flatnonzero(np.diff(x))


def lines_between(x: Floats, Y: Floats) -> tuple[Floats, Floats]:
    """The slopes and the intercepts of the segments, with a column a target."""
    at = segment_starts(x)
    if not len(at):
        return np.zeros_like(Y[-1:]), Y[-1:]
    slopes = (Y[at + 1] - Y[at]) / (x[at + 1] - x[at])[:, None]
    return slopes, Y[at] - slopes * x[at, None]


def bends_of(x: Floats, Y: Floats) -> Floats:
    """Between each two segments, 1 where a target bends up, -1 where down, and 0 if neither."""
    lengths = np.diff(x)[segment_starts(x), None]
    changes = np.diff(lines_between(x, Y)[0], axis=0)
    moves = np.abs(changes) / (1 / lengths[1:] + 1 / lengths[:-1])
    bends: Floats = np.sign(changes) * (moves > _SLIGHT * np.ptp(Y, axis=0) + _rounding_in(Y))
    return bends


def without_straight_corners(x: Floats, Y: Floats) -> tuple[Floats, Floats]:
    """The same continuous curve, by fewer points."""
    kept = bending(x, Y, np.tile(_rounding_in(Y), (len(x), 1)))
    return x[kept], Y[kept]


def _rounding_in(Y: Floats) -> Floats:
    rounding: Floats = _STRAIGHT * np.ptp(Y, axis=0) + 4 * np.spacing(np.abs(Y).max(axis=0))
    return rounding


def segments_at(x: Floats, places: Floats, side: str = "right") -> Ints:
    """The segment on this side of each place. The first and the last go on for ever."""
    return np.searchsorted(x[segment_starts(x)[1:]], places, side)  # type: ignore[call-overload,no-any-return]


def heights_along(x: Floats, Y: Floats, places: Floats, side: str = "right") -> Floats:
    """Each target at each place. At a jump, ``side`` says which of the two values counts."""
    starts = segment_starts(x)
    if not len(starts):
        return np.repeat(Y[-1:] if side == "right" else Y[:1], len(places), axis=0)
    at = starts[segments_at(x, places, side)]
    shares = ((places - x[at]) / (x[at + 1] - x[at]))[:, None]
    rises = Y[at + 1] - Y[at]
    heights = np.where(shares < 0.5, Y[at] + shares * rises, Y[at + 1] - (1 - shares) * rises)
    end = -1 if side == "right" else 0
    heights[places == x[end]] = Y[end]  # A jump may lie at an end.
    return heights


def between_ends(x: Floats, Y: Floats, low: float, high: float) -> tuple[Floats, Floats]:
    """The same curve, cut off or carried on to two other ends."""
    inside = (low <= x) & (x <= high)
    x_inside, Y_inside = x[inside], Y[inside]
    for end, place in ((high, len(x_inside)), (low, 0)):
        if end not in x_inside:
            x_inside = np.insert(x_inside, place, end)
            Y_inside = np.insert(Y_inside, place, heights_along(x, Y, np.array([end])), axis=0)
    return x_inside, Y_inside
