"""The options of a fit, as one record that is checked once."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from ..._checks import SHAPES, SIDES, SPACES, flag, flag_or, number, option, whole
from .asymmetry import Asymmetry

GOALS = ("max_error", "rms_error", "pieces")
_SMOOTH_KINDS = ("softmax", "implicit")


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

    def __post_init__(self) -> None:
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
        object.__setattr__(self, "relative", flag("relative", self.relative))
        object.__setattr__(self, "between", flag_or("between", self.between, "near"))
        option("shape", self.shape, (*SHAPES, "auto", "any"))
        option("side", self.side, SIDES)
        option("space", self.space, SPACES)
        if self.smooth is not None:
            option("smooth", self.smooth, _SMOOTH_KINDS)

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
