"""A plane as a sum of terms, and text as a table."""

from collections.abc import Callable, Sequence

from .._checks import Floats


def in_columns(rows: Sequence[Sequence[str]], left: int = 0) -> str:
    """A table of text, whose first ``left`` columns are flush left and the others flush right."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    forms = [f"{'<' if k < left else '>'}{width}" for k, width in enumerate(widths)]
    return "\n".join("  ".join(map(format, row, forms)) for row in rows)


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
