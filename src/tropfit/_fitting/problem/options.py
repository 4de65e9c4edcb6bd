"""The options of a fit, as one record that is checked once."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ..._checks import SHAPES, SIDES, SPACES, finite, flag, flag_or, floats, number, option, whole
from ..._errors import counted
from ..._planes import Clock
from .asymmetry import Asymmetry

GOALS = ("max_error", "rms_error", "pieces")
_SMOOTH_KINDS = ("softmax", "implicit")


class _Unstated(str):
    """A default that can be told from the same word given by a user."""


# Convex, but any shape for a curve with jumps or several targets.
UNSTATED_SHAPE = _Unstated("convex")


@dataclass(frozen=True, kw_only=True)
class FitOptions:
    """What to find: the arguments of `fit` that are neither the data nor the effort.

    Those that depend on the data's shape are checked with it, by `Request`.
    """

    max_error: float | None = None
    rms_error: float | None = None
    pieces: int | None = None
    loss: str = "squared"
    shape: str = "convex"
    side: str = "both"
    space: str = "linear"
    slope_bounds: Any = None
    weights: Any = None
    through: Any = None
    between: bool | str = False
    relative: bool = False
    smooth: str | None = None
    quantile: float | None = None
    expectile: float | None = None
    input_names: Sequence[str] | None = None
    target_name: str | None = None
    jumps: bool = False
    knots: Any = None
    min_rows: int | None = None
    round_to: Any = None
    # These follow from the data.
    targets: int = 1
    errors: tuple[float, ...] | None = None
    target_names: tuple[str, ...] | None = None
    clock: Clock | None = None

    def __post_init__(self) -> None:
        self._take_lists()
        goals = self._given(GOALS)
        if len(goals) > 1:
            raise ValueError(
                f"Give one goal, not {' and '.join(goals)}: an error asks for the fewest pieces, "
                "and a piece count for the least error."
            )
        for name in goals:
            value = getattr(self, name)
            value = whole(name, value) if name == "pieces" else number(name, value, infinite=True)
            object.__setattr__(self, name, value)
        for name in ("relative", "jumps"):
            object.__setattr__(self, name, flag(name, getattr(self, name)))
        if self.min_rows is not None:
            object.__setattr__(self, "min_rows", whole("min_rows", self.min_rows))
        object.__setattr__(self, "between", flag_or("between", self.between, "near"))
        option("shape", self.shape, (*SHAPES, "auto", "any"))
        option("side", self.side, SIDES)
        option("space", self.space, SPACES)
        if self.smooth is not None:
            option("smooth", self.smooth, _SMOOTH_KINDS)

    def _take_lists(self) -> None:
        """An error or a name for each target goes aside, and its first entry stands for it."""
        for name in ("max_error", "rms_error"):
            if np.ndim(getattr(self, name)) == 1 and len(getattr(self, name)):
                errors = tuple(number(name, own) for own in getattr(self, name))
                object.__setattr__(self, "errors", errors)
                object.__setattr__(self, name, errors[0])
        if isinstance(self.target_name, list | tuple) and self.target_name:
            object.__setattr__(self, "target_names", tuple(self.target_name))
            object.__setattr__(self, "target_name", self.target_name[0])

    def for_data(self, clock: Clock | None, targets: int) -> "FitOptions":
        """With the dates among the options as numbers, and the default shape that suits."""
        knots, steps = self.knots, self.round_to
        if clock is not None and (self.space == "log" or "through" in self.features):
            raise ValueError('Dates do not go with space="log" or through, which need numbers.')
        if knots is not None:
            knots = floats("knots", clock.numbers(knots) if clock else knots)
            knots = tuple(np.unique(finite("knots", knots)).tolist()) or None
        if steps is not None:
            if not isinstance(steps, Sequence | np.ndarray) or len(steps) < 2:
                raise ValueError(f"round_to must be a step of x and one of y, not {steps!r}.")
            steps = [clock.duration(steps[0]) if clock else steps[0], *np.ravel(steps[1:])]
            steps = tuple(0.0 if own is None else number("round_to", own) for own in steps)
        for name, listed in (("errors", self.errors), ("names in target_name", self.target_names)):
            if listed is not None and len(listed) != targets:
                raise ValueError(
                    f"There are {len(listed)} {name}, and y has {counted(targets, 'column')}."
                )
        is_open = self.shape == "auto" or isinstance(self.shape, _Unstated)
        shape = "any" if is_open and (self.jumps or targets > 1) else "".join(self.shape)
        return replace(self, knots=knots, round_to=steps, targets=targets, clock=clock, shape=shape)

    def for_a_plain_fit(self) -> "FitOptions":
        """For one target, without what only a curve has."""
        plain = FitOptions()
        names = (
            "jumps",
            "knots",
            "min_rows",
            "round_to",
            "targets",
            "errors",
            "target_names",
            "clock",
        )
        return replace(self, **{name: getattr(plain, name) for name in names})

    @property
    def curve_features(self) -> list[str]:
        """What is asked that only a curve has."""
        asked = {"jumps=True": self.jumps, "a y of several columns": self.targets > 1}
        named = self._given(("knots", "min_rows", "round_to"))
        return [*(name for name, is_asked in asked.items() if is_asked), *named]

    def _given(self, names: Sequence[str]) -> list[str]:
        return [name for name in names if getattr(self, name) is not None]

    @property
    def error(self) -> float | None:
        """The maximum or the RMS error that is asked for."""
        return self.rms_error if self.max_error is None else self.max_error

    @property
    def asymmetry(self) -> Asymmetry:
        """The level of a quantile or an expectile."""
        return Asymmetry.checked(self.quantile, self.expectile)

    @property
    def lowered(self) -> str:
        """The loss to lower. Some options name one without ``loss``."""
        if levels := self._given(("expectile", "quantile")):
            return levels[0]
        return "max" if self.loss == "squared" and self.max_error is not None else self.loss

    @property
    def features(self) -> list[str]:
        """What is asked of a fitter, in the words that a refusal uses."""
        points = self.through
        has_points = points is not None and (not hasattr(points, "__len__") or len(points) > 0)
        asked = {
            "no goal": not self._given(GOALS),
            "between=True": self.between is True,
            'between="near"': self.between == "near",
            "relative=True": self.relative,
            "a side": self.side != "both",
            "through": has_points,
            'shape="any"': self.shape == "any",
            "another loss": self.loss != "squared",
        }
        named = self._given((*GOALS, "weights", "quantile", "smooth"))
        return [*named, *(name for name, is_asked in asked.items() if is_asked)]
