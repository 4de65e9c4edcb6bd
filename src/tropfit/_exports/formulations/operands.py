"""What a library tells of the inputs, y and the status, at each point of an export."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from ..._checks import Flags, Floats
from ..._errors import did_you_mean
from .rows import Symbol


class Operand(NamedTuple):
    """One input, y or the status, at each point.

    Attributes
    ----------
    values : a fixed number, a parameter's present value if it has one, or else NaN
    is_variable : whether a solver chooses it
    is_fixed : whether it is a number that cannot change, as a parameter can
    low, high : a variable's own bounds
    is_whole, is_continuous : whether it is known to be an integer variable, or known not to be
    bound_can_change : whether ``high`` rests on a parameter
    """

    values: Floats
    is_variable: Flags
    is_fixed: Flags
    low: Floats
    high: Floats
    is_whole: Flags
    is_continuous: Flags
    bound_can_change: Flags

    @classmethod
    def of_data(cls, values: Floats, is_fixed: bool = True) -> "Operand":
        """Numbers, or the values of parameters."""
        no = np.zeros(len(values), bool)
        return cls(values, no, no | is_fixed, values, values, no, no, no)

    @classmethod
    def of_variables(
        cls, count: int, low: Any = -np.inf, high: Any = np.inf, is_whole: Any = None
    ) -> "Operand":
        """Variables or, if it is not said whether they are whole, expressions of them."""
        no = np.zeros(count, bool)
        zeros = np.zeros(count)
        whole, continuous = (no, no) if is_whole is None else (no | is_whole, ~(no | is_whole))
        return cls(zeros + np.nan, ~no, no, zeros + low, zeros + high, whole, continuous, no)


class Operands:
    """The points of one export, in a fixed order.

    Attributes
    ----------
    shape : that of y, or the number of points if y is no array
    inputs, target, status : what stands at each point
    """

    shape: tuple[int, ...]
    inputs: list[Operand]
    target: Operand
    status: Operand | None = None

    def __len__(self) -> int:
        return len(self.target.values)

    def label(self, at: int) -> Any:
        """What the user calls a point, or () if it is the only one."""
        return ()

    def solved(self) -> dict[Symbol, Floats]:
        """The inputs, y and any status after a solve, with NaN where there is no value."""
        raise NotImplementedError

    def labels_along(self, by: Any, known: Sequence[Any]) -> Sequence[Any]:
        """Each point's label along the dimension of the units, which ``by`` names."""
        raise NotImplementedError

    def pulls(self) -> Floats | None:
        """At each point, what the host's objective gains if y rises by 1."""
        return None

    def are_in_other_rows(self, points: Flags) -> bool:
        """Whether a constraint that the host has already holds y at any of these points."""
        return True

    def shaped(self, values: Any) -> Any:
        """One value for each point, in the shape of y."""
        return np.reshape(values, self.shape)

    def place(self, at: int, word: str = "") -> str:
        """Words for where a point is. ``word`` goes before a label that is no text."""
        label = self.label(int(at))
        if isinstance(label, tuple) and not label:
            return ""
        return f" at {label}" if isinstance(label, str) else f" at {word}{label}"


def refuse_gaps(what: str, operand: Operand | None, operands: Operands) -> None:
    """Refuse a number that is NaN or infinite."""
    if operand is None:
        return
    is_gap = np.isinf(operand.values) | (operand.is_fixed & np.isnan(operand.values))
    if is_gap.any():
        at = int(is_gap.argmax())
        raise ValueError(f"{what} is {operand.values[at]}{operands.place(at)}. Fill that value in.")


def has_names(x: Any) -> bool:
    """Whether x is a dict, a data frame or a data set."""
    return isinstance(x, Mapping) or hasattr(x, "columns")


def each_input(names: Sequence[str], x: Any) -> list[Any]:
    """One object an input, from a dict by name, a sequence, or a lone object for one input.

    An array of numbers with a column for each input has a row for each point, as in ``predict``.
    """
    if has_names(x):
        keys = list(getattr(x, "columns", x))
        for name in names:
            if name not in keys:
                raise ValueError(f"x has no entry {name!r}.{did_you_mean(name, map(str, keys))}")
        return [x[name] for name in names]
    if hasattr(x, "iloc") and all(name in x.index for name in names):
        return [x[name] for name in names]
    if isinstance(x, np.ndarray) and x.ndim == 2 and x.shape[1] == len(names) > 1:
        return list(np.asarray(x).T)
    is_list = isinstance(x, list | tuple | np.ndarray)
    listed = list(x) if is_list else [x]
    if len(names) == 1 and len(listed) > 1:
        return [x]
    if len(listed) != len(names):
        raise ValueError(
            f"x must have one entry for each of {', '.join(map(repr, names))}, but has "
            f"{len(listed)}."
        )
    return listed
