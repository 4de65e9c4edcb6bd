"""A matrix or a vector in Matrix Market format."""

import io
import re
from typing import Any

import numpy as np

from .._checks import Floats
from .source import damage

# A damaged header must not make us allocate more than memory holds.
_MOST_SIDE = 100_000_000
_MOST_QUOTED_CHARACTERS = 60
# The banner, comments and blank lines, and then the line of sizes.
_HEADER = re.compile(r"(?:[^\S\n]*+(?:%.*)?\n)*+.*\n")
_FILLED_LINE = re.compile(r"(?m)^[ \t]*+[^%\s]")
# Fortran writes D for the exponent of a double.
_NUMBER = r"[-+]?(?:(?:\d++\.?\d*+|\.\d++)(?:[ed][-+]?\d++)?|inf(?:inity)?|nan)"
# For each layout, a line's pattern and its description.
_ENTRIES = {
    "array": (_NUMBER, "one number"),
    "coordinate": (rf"\+?\d++[ \t]++\+?\d++[ \t]++{_NUMBER}", "a row, a column and a number"),
}


def matrix_market(source: str, text: str, absent: float, is_target: bool) -> Any:
    """The matrix as it is stored, except that a right-hand side is always dense."""
    from scipy.io import mminfo, mmread

    with damage(source, "Matrix Market"):
        rows, columns, entries, layout, kind, symmetry = mminfo(io.StringIO(text))
        if kind not in ("real", "integer", "double"):
            raise ValueError(f"its entries must be real numbers, and they are {kind!r}.")
        # A symmetric file lists half of its entries, and each takes at least a character.
        too_large = max(rows, columns) > _MOST_SIDE or entries > 2 * len(text)
        if too_large or (is_target and rows * columns > _MOST_SIDE):
            raise ValueError(
                f"it declares {rows:,} by {columns:,} with {entries:,} entries, which does not fit."
            )
        body = _checked_body(text + "\n", layout)
        if layout == "array" and symmetry != "general":
            _check_triangle(body, rows, columns, symmetry)
        # Told that they are integers, SciPy would cut 2.5 to 2, and 1e3 to 1.
        banner = f"%%MatrixMarket matrix {layout} real {symmetry}\n"
        matrix = mmread(io.StringIO(banner + body), spmatrix=False)
    if not is_target or isinstance(matrix, np.ndarray):
        return matrix
    return _dense(source, matrix, absent)


def _checked_body(text: str, layout: str) -> str:
    """All after the banner. SciPy reads what it can of a line and ignores the rest, so check it."""
    header = _HEADER.match(text)
    start = header.end() if header else 0
    entry, description = _ENTRIES[layout]
    good_line = rf"[ \t]*+(?:%.*|{entry}(?:[ \t]++%.*)?)?[ \t\r]*+$"
    bad = re.compile(rf"(?aim)^(?!{good_line}).+").search(text, start)
    if bad:
        line = text.count("\n", 0, bad.start()) + 1
        if "," in bad[0]:
            raise ValueError(f"line {line} has a comma, which the format does not allow.")
        quoted = bad[0].strip()[:_MOST_QUOTED_CHARACTERS]
        raise ValueError(f"line {line} is {quoted!r}, and must be {description}.")
    # SciPy takes no plus sign before a number.
    entries = text[start:].replace("D", "e").replace("d", "e").replace("+", "")
    return text[text.index("\n") + 1 : start] + entries


def _check_triangle(body: str, rows: int, columns: int, symmetry: str) -> None:
    """SciPy fills what a symmetric array lacks with zeros, so count its entries."""
    if rows != columns:
        raise ValueError(f"a {symmetry} array must be square, and it is {rows:,} by {columns:,}.")
    needed = rows * (rows - 1) // 2 + (0 if symmetry == "skew-symmetric" else rows)
    found = sum(1 for _ in _FILLED_LINE.finditer(body)) - 1  # The first has the sizes.
    if found != needed:
        last_line = body.rstrip().count("\n") + 2
        raise ValueError(
            f"it ends at line {last_line} with {found:,} of the {needed:,} entries that a {rows:,} "
            f"by {rows:,} {symmetry} array lists. Copy the file again, or correct its sizes."
        )


def _dense(source: str, stored: Any, absent: float) -> Floats:
    places, counts = np.unique(
        np.column_stack([stored.row, stored.col]), axis=0, return_counts=True
    )
    if (counts > 1).any():
        row, column = places[np.argmax(counts > 1)] + 1
        raise ValueError(
            f"{source}: the entry at row {row}, column {column} is stored twice. Keep one."
        )
    values = np.full(stored.shape, absent)
    values[stored.row, stored.col] = stored.data
    return values
