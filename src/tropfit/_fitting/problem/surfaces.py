"""What a fitter finds: one type for each kind of model, still without names or a report.

A surface stands for ``sign * y``, so a concave model is convex here. A plane is a row of a table:
its slopes, and then its intercept.
"""

from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from ..._checks import Floats, Ints
from ..._model import Model, PiecewiseLinear, SoftMaximum, difference_of
from ..._numerics import evaluate, evaluate_softly


@dataclass(frozen=True)
class Surface:
    """The maximum of some planes. The other kinds are built on it."""

    planes: Floats

    @property
    def parts(self) -> tuple[Floats, Floats]:
        """The planes whose maximum is added, and those whose maximum is subtracted."""
        return self.planes, np.zeros_like(self.planes[:1])

    @property
    def pieces(self) -> int:
        """The size of the model."""
        return sum(map(len, self.parts)) - 1

    def at(self, X: Floats) -> tuple[Floats, Ints]:
        """The value at each row of inputs, and the highest of ``planes`` there."""
        return evaluate(X, self.planes)

    def slopes_at(self, X: Floats) -> Floats:
        """The gradient at each row of inputs."""
        added, subtracted = (part[evaluate(X, part)[1], :-1] for part in self.parts)
        return added - subtracted

    def sizes_at(self, X: Floats) -> Floats:
        """The sum of the sizes of the terms that make up each value. Rounding grows with it."""
        sizes = np.zeros(len(X))
        for part in self.parts:
            highest = np.abs(part[evaluate(X, part)[1]])
            sizes += (highest[:, :-1] * np.abs(X)).sum(axis=1) + highest[:, -1]
        return sizes

    def raised(self, amount: float) -> Self:
        """The same, moved up."""
        planes = self.planes.copy()
        planes[:, -1] += amount
        return replace(self, planes=planes)

    def times(self, factor: float, limits: Floats) -> Self:
        """The same, multiplied by a positive factor, but with no slope past the limits."""
        planes = factor * self.planes
        planes[:, :-1] = planes[:, :-1].clip(*limits)
        return replace(self, planes=planes)

    def tidied(self, used: Ints, sign: float) -> "Surface":
        """In order of slope, and without any plane that cannot matter if only these are used."""
        return Surface(_in_order(self.planes[used], sign))

    def as_difference(self, sign: float) -> "Difference":
        """The same model as a difference, which stands for y itself."""
        return Difference(*self.parts) if sign > 0 else Difference(*self.parts[::-1])

    def model(self, sign: float, **description: Any) -> Model:
        """The user's model."""
        return PiecewiseLinear(**self._signed(sign), **description)

    def _signed(self, sign: float) -> dict[str, Any]:
        planes = sign * self.planes + 0.0
        shape = "convex" if sign > 0 else "concave"
        return {"slopes": planes[:, :-1], "intercepts": planes[:, -1], "shape": shape}


@dataclass(frozen=True)
class Difference(Surface):
    """The maximum of ``planes`` less that of the ``subtracted`` ones. Its sign is always 1."""

    subtracted: Floats

    @property
    def parts(self) -> tuple[Floats, Floats]:
        return self.planes, self.subtracted

    def at(self, X: Floats) -> tuple[Floats, Ints]:
        values, owners = super().at(X)
        return values - evaluate(X, self.subtracted)[0], owners

    def times(self, factor: float, limits: Floats) -> Self:
        return replace(self, planes=factor * self.planes, subtracted=factor * self.subtracted)

    def tidied(self, used: Ints, sign: float) -> Surface:
        return Difference(*(_in_order(part, sign) for part in self.parts))

    def model(self, sign: float, **description: Any) -> Model:
        return difference_of(self.planes + 0.0, self.subtracted + 0.0, **description)


@dataclass(frozen=True)
class Soft(Surface):
    """A soft maximum of the planes, each with its sharpness."""

    sharpness: Floats

    def at(self, X: Floats) -> tuple[Floats, Ints]:
        return evaluate_softly(X, self.planes, self.sharpness)[0], super().at(X)[1]

    def slopes_at(self, X: Floats) -> Floats:
        shares = evaluate_softly(X, self.planes, self.sharpness)[1]
        slopes: Floats = np.einsum("ji,jk->ik", shares, self.planes[:, :-1])
        return slopes

    def tangents_at(self, X: Floats) -> Surface:
        """Planes that touch it at these points, and are under it everywhere."""
        slopes = self.slopes_at(X)
        return Surface(np.column_stack([slopes, self.at(X)[0] - (slopes * X).sum(axis=1)]))

    def times(self, factor: float, limits: Floats) -> Self:
        return replace(super().times(factor, limits), sharpness=self.sharpness / factor)

    def tidied(self, used: Ints, sign: float) -> Surface:
        return self

    def model(self, sign: float, **description: Any) -> Model:
        return SoftMaximum(**self._signed(sign), sharpness=self.sharpness, **description)


def _in_order(planes: Floats, sign: float) -> Floats:
    return planes[np.lexsort(sign * planes.T[::-1])]
