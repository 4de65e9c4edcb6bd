"""A plane as a sum of terms."""

from collections.abc import Callable, Sequence

from .._checks import Floats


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
