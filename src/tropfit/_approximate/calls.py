"""Calling a user's function on many points, however it takes them."""

import sys
from collections.abc import Callable
from typing import Any

import numpy as np

from .._checks import Floats, spell
from .._errors import counted

Function = Callable[[Any], Any]
# A function that has been called this often is cheap, and looking its values up would cost more.
_MOST_REMEMBERED = 100_000
# Finding out how a function wants to be called takes up to three calls at each trial point.
_LEAST_CALLS_AN_INPUT = 5


def point_text(point: Floats) -> str:
    """A point as it appears in a message."""
    return f"({', '.join(f'{value:.10g}' for value in point)})"


class OutOfCalls(Exception):
    """The function may not be called at so many more points."""


class Batched:
    """A function of an (m, d) array, from one that may take only a point at a time.

    It gives ``width`` numbers a point. The ``probe`` points show how it wants to be called.
    ``budget`` is the most points at which it may be.
    """

    def __init__(
        self, name: str, function: Function, probe: Floats, width: int, budget: int | None = None
    ) -> None:
        if not callable(function):
            raise ValueError(f"{name} must be a function, not {function!r}.")
        self._name = name
        self._width = width
        self._known: dict[bytes, list[float]] = {}
        least = _LEAST_CALLS_AN_INPUT * len(probe)
        if budget is not None and budget < least:
            raise ValueError(
                f"max_calls must be at least {least} for so many inputs, not {budget}."
            )
        self.budget = budget
        self.input_names: tuple[str, ...] = ()  # For messages.
        self.calls_left = sys.maxsize if budget is None else budget
        self._inputs = probe.shape[1]
        self._call = self._working_convention(function, probe)

    def __call__(self, X: Floats) -> Floats:
        """The values at these points. One that was asked for before is not asked for again."""
        if (len(self._known) > _MOST_REMEMBERED and self.budget is None) or not len(X):
            return self._finite_values(X) if len(X) else np.zeros((0, self._width))
        keys = np.ascontiguousarray(X).view(f"V{X[0].nbytes}").ravel().tolist()
        fresh = {key: row for row, key in enumerate(keys) if key not in self._known}
        if fresh:
            values = self._finite_values(X[list(fresh.values())])
            self._known.update(zip(fresh, values.tolist(), strict=True))
        return np.array([self._known[key] for key in keys])

    def known_points(self) -> Floats:
        """Where the values are remembered."""
        return np.frombuffer(b"".join(self._known)).reshape(-1, self._inputs).copy()

    def _finite_values(self, X: Floats) -> Floats:
        values = self._values(self._call, X)
        if not np.isfinite(values).all():
            row, column = np.argwhere(~np.isfinite(values))[0]
            raise ValueError(
                f"{self._name} is {spell(values[row, column])} at {point_text(X[row])}: it must be "
                "finite everywhere within the bounds."
            )
        return values

    def _working_convention(self, function: Function, probe: Floats) -> Function:
        """The first that works of: the whole array, one number at a time, one row at a time."""
        d = probe.shape[1]
        conventions = [function]
        if d == 1:
            conventions.append(lambda X: [function(x) for x in X[:, 0].tolist()])
        conventions.append(lambda X: [function(x) for x in X])
        for call in conventions:
            try:
                self._values(call, probe)
            except Exception as error:
                failure = error
            else:
                return call
        failure.add_note(
            f"{self._name} must take one argument: an array of shape (m, {d}) with a row "
            "for each point, or else one such row."
        )
        raise failure

    def _values(self, call: Function, X: Floats) -> Floats:
        # Given as many rows as inputs, or one, a function may take them for a single point.
        if len(X) in (1, X.shape[1]):
            return self._values(call, np.vstack([X, X[:1]]))[:-1]
        if len(X) > self.calls_left:
            raise OutOfCalls
        self.calls_left -= len(X)
        with np.errstate(all="ignore"):
            values = np.asarray(call(X.copy()))
        right_shape = values.shape[:1] == (len(X),) and values.size == len(X) * self._width
        if not right_shape or values.dtype.kind not in "fiub":
            raise ValueError(
                f"{self._name} must give {counted(self._width, 'real number')} a point, but for "
                f"{len(X)} points it gave {values.dtype} values of shape {values.shape}."
            )
        return values.astype(float).reshape(len(X), -1)
