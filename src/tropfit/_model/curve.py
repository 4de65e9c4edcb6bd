"""`Curve`: a model of one input that is given by its breakpoints."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import Any, NoReturn

import numpy as np
from numpy.typing import ArrayLike

from .._checks import SHAPES, Floats, Ints, finite, floats, loggable, option, shaped
from .._planes import (
    Clock,
    Polyline,
    Report,
    between_ends,
    lines_between,
    parts_of,
    points_of,
    sign_of,
    times_in,
)
from . import sections, storage
from .base import Model, described
from .difference import difference_of
from .model import PiecewiseLinear

# A convex curve may bend the wrong way by this share of its range.
_ROUNDING = 1e-8


class Curve(Model, Polyline):
    """Straight segments between breakpoints, for one target or for several.

    An x that comes twice is a jump. There `predict` gives the value on the right, and an export
    allows both values and nothing between them. Beyond its ends, the outer segments go on.

    Parameters
    ----------
    x : (n,) numbers or dates that never fall
    y : (n,) array, or (n, T) for T targets on the same breakpoints
    shape : {"any", "convex", "concave"}
        It sets the default relation of an export.
    space, input_names : as for `PiecewiseLinear`
    target_name, report : optional
        With several targets, one for each. They are then ``target_names`` and ``reports``.

    ``x`` and ``y`` are attributes. So are ``slopes`` and ``intercepts``, with an entry for each
    segment, and ``jumps``, which holds the x of each. A model cannot be changed.
    """

    def __init__(
        self,
        x: ArrayLike,
        y: ArrayLike,
        *,
        shape: str = "any",
        space: str = "linear",
        input_names: Sequence[str] | None = None,
        target_name: str | Sequence[str] | None = None,
        report: Report | Sequence[Report] | None = None,
        clock: Clock | None = None,
    ) -> None:
        if (times := times_in(x)) is not None:
            clock = clock or Clock.suiting(times)
            x = clock.numbers(times)
        x, y = _checked_points(x, y, space)
        targets = y.size // len(x)
        names = _each_target("target_name", target_name, targets)
        if targets > 1 and target_name is None:
            names = [f"y{j + 1}" for j in range(targets)]
        reports = tuple(map(storage.checked_report, _each_target("report", report, targets)))
        description = described(
            1, space, input_names, names[0], [x[[0, -1]]], reports[0], None, clock
        )
        names[0] = description["target_name"]
        if len({name for name in names if isinstance(name, str)}) < targets:
            raise ValueError(f"target_name must be {targets} different names, not {target_name!r}.")
        shape = option("shape", shape, ("any", *SHAPES))
        super().__init__(x=x, y=y, shape=shape, names=tuple(names), reports=reports, **description)
        x, Y = points_of(self)
        chords = Y[:-2] + ((x[1:-1] - x[:-2]) / (x[2:] - x[:-2]))[:, None] * (Y[2:] - Y[:-2])
        is_wrong = sign_of(self) * (Y[1:-1] - chords) > _ROUNDING * (
            np.ptp(Y, axis=0) + np.abs(Y).max(axis=0) * 1e-6
        )
        if shape != "any" and (len(self.jumps) or is_wrong.any()):
            raise ValueError(f'These breakpoints are not {shape}. Give shape="any".')

    @property
    def slopes(self) -> Floats:
        """Of each segment, (K, T). In log space they act on logarithms."""
        return lines_between(*points_of(self))[0]

    @property
    def intercepts(self) -> Floats:
        """Of each segment: (K,), or (K, T) for several targets."""
        return lines_between(*points_of(self))[1].reshape(-1, *self.y.shape[1:])

    @property
    def regions(self) -> int:
        """The number of segments."""
        return self.pieces

    def active_piece(self, X: ArrayLike) -> Ints:
        """The index of the segment that gives each row its value."""
        return self._each_row(X, "piece")  # type: ignore[no-any-return]

    def simplify(self, *arguments: Any, **options: Any) -> NoReturn:
        """Refused: a curve has no planes to drop."""
        raise ValueError(
            "A Curve has no planes to drop. Fit its breakpoints again with a larger max_error."
        )

    def within(self, bounds: Any = None, domain: Any = None) -> "Curve":
        """The curve between narrower ends."""
        smaller = sections.smaller_domain(self, bounds, domain)
        x, Y = between_ends(*points_of(self), *smaller.box[0])
        if self.space == "log":
            x, Y = np.exp(x), np.exp(Y)
        reports = [replace(sections.proof_of(own), rows=None) for own in self.reports]
        return self._rebuilt(x, Y.reshape(len(x), *self.y.shape[1:]), report=reports)

    @property
    def _rebuilt(self) -> "partial[Curve]":
        shared = {name: getattr(self, name) for name in ("shape", "space", "input_names", "clock")}
        return partial(Curve, **shared, target_name=self.names, report=self.reports)

    def __reduce__(self) -> tuple[Any, ...]:
        return self._rebuilt, (self.x, self.y)


def as_planes(curve: Curve) -> Model:
    """A continuous curve of one target, as the kind of model that its shape calls for."""
    added, subtracted = parts_of(curve)
    if curve.shape == "any":
        return difference_of(added, subtracted, **curve._description)
    planes = (added[:, None] - subtracted).reshape(-1, 2)
    return PiecewiseLinear(planes[:, 0], planes[:, 1], shape=curve.shape, **curve._description)


def _checked_points(x: ArrayLike, y: ArrayLike, space: str) -> tuple[Floats, Floats]:
    """Read-only copies."""
    x, y = np.array(floats("x", x)), np.array(floats("y", y))
    shaped("x", x.shape, 1)
    shaped("y", y.shape, 1, 2)
    if len(x) != len(y):
        raise ValueError(f"x has {len(x)} breakpoints and y has {len(y)}: they must match.")
    for name, array in (("x", x), ("y", y)):
        finite(name, array)
        if space == "log":
            loggable(name, array)
    for at in np.flatnonzero(np.diff(x) < 0)[:1]:
        raise ValueError(f"x must never fall, but x[{at + 1}] is {x[at + 1]:g}, after {x[at]:g}.")
    for at in np.flatnonzero(x[2:] == x[:-2])[:1]:
        raise ValueError(f"x holds {x[at]:g} three times, and a jump has only two sides.")
    is_new = np.append(True, np.diff(np.column_stack([x, y]), axis=0).any(axis=1))
    x, y = x[is_new], y[is_new]
    x.flags.writeable = y.flags.writeable = False
    return x, y


def _each_target(name: str, value: Any, targets: int) -> list[Any]:
    if value is None:
        return [None] * targets
    listed = list(value) if isinstance(value, list | tuple) else [value]
    if len(listed) != targets:
        raise ValueError(f"{name} needs an entry for each of the {targets} targets, not {value!r}.")
    return listed
