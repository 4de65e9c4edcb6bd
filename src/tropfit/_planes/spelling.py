"""A plane as a sum of terms, with as many digits as its model needs."""

import math
from collections.abc import Callable, Sequence

import numpy as np

from .._checks import Floats
from .planes import Description, box_of, parts_of

# Printed planes get digits down to the error and a few beyond, within limits that stay readable.
_GUARD_DIGITS = 3
_LEAST_DIGITS = 6
# With a relative error, the terms are taken to be this many times the least target.
_RELATIVE_SIZE = 100.0
_MOST_DIGITS = 12


def sum_of_terms(
    slopes: Floats,
    intercept: float,
    names: Sequence[str],
    spell: Callable[[float], str],
    times: str,
) -> str:
    """``2 * a - 3 * b + 1``, without the terms that are 0."""
    terms = [(slope, f"{times}{name}") for slope, name in zip(slopes, names, strict=True) if slope]
    if intercept or not terms:
        terms.append((intercept, ""))
    text = " ".join(
        f"{'-' if value < 0 else '+'} {spell(abs(value))}{tail}" for value, tail in terms
    )
    return text[2:] if text[0] == "+" else f"-{text[2:]}"


def digits_for(model: Description) -> int:
    """Enough digits that the printed planes lose under a hundredth of the model's error."""
    if model.bounds is None or not model.report.max_error:
        return _LEAST_DIGITS
    reach = np.abs(box_of(model)).max(axis=1)
    planes = np.abs(np.vstack(parts_of(model)))
    size = float(((planes[:, :-1] * reach).sum(axis=1) + planes[:, -1]).max())
    if model.report.relative and model.space == "linear":
        size = _RELATIVE_SIZE
    digits = math.ceil(math.log10(size / model.report.max_error + 1)) + _GUARD_DIGITS
    return min(_MOST_DIGITS, max(_LEAST_DIGITS, digits))
