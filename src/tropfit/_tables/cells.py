"""Cells of text: whether they are numbers, and which."""

import math
import re
import unicodedata
from collections.abc import Iterable, Sequence

_MISSING = {"", "-", "--", "–", "—", "?", "."}
_MISSING |= {"na", "n/a", "n.a.", "nan", "-nan", "null", "none", "#n/a", "<na>", "nat"}
# This keeps a message readable.
_MOST_QUOTED_CHARACTERS = 60
NOT_CALCULATED = "#UNCALCULATED"
# Max-plus algebra's own name for an absent entry.
EPSILONS = ("ε", "eps", "epsilon")
_INFINITY = re.compile(r"([+-]?) ?(inf|infinity|\\?infty|∞|oo|1\.#inf0*)", re.IGNORECASE)
_TO_ASCII = str.maketrans({"−": "-", "–": "-", "\xa0": " ", "\u202f": " ", "\u2009": " ", "’": "'"})
_TO_ASCII |= {code: chr(code - 0xFEE0) for code in range(0xFF0B, 0xFF1A)}  # Full-width digits.
# A number with a currency, a percent sign, a unit or an accountant's brackets.
_DECORATED = re.compile(r"[-+(]?[$€£¥]? ?-?[\d.,' ]*\d ?[%$€£¥)]?|[-+]?[\d.,]*\d [^\d\s]{1,8}")


def _number_pattern(mark: str, thousands: str) -> re.Pattern[str]:
    """A number with this decimal mark, whose digits may be grouped in threes or as in India."""
    gap = rf"(?P<gap>[{thousands} '])"
    grouped = rf"[1-9]\d{{0,2}}{gap}(?:\d\d(?P=gap))*\d{{3}}(?:(?P=gap)\d{{3}})*"
    digits = rf"(?:{grouped}|\d+)(?:[{mark}]\d*)?|[{mark}]\d+"
    return re.compile(rf"[+-]?(?:{digits})(?:[eEdD][+-]?\d+)?", re.ASCII)


_PATTERNS = {".": _number_pattern(".", ","), ",": _number_pattern(",", ".")}
_TO_PYTHON_FLOAT = {".": str.maketrans("dD", "ee", ", '"), ",": str.maketrans("dD,", "ee.", ". '")}


class Exact(str):
    """A number that a spreadsheet stored as one, so no decimal mark is in doubt."""


class Failed(str):
    """A spreadsheet's cell that holds an error, such as #REF!, or a formula without a value."""

    @property
    def cause(self) -> str:
        """What is wrong with the cell, and the way out."""
        if self == NOT_CALCULATED:
            return "a formula with no stored value. Open the workbook in a spreadsheet and save it"
        return f"the error {self}. Correct its formula"


class Name(str):
    """A column's name for certain, and not its place, even if it is a number."""


def is_missing(cell: str) -> bool:
    """Whether a cell is blank, failed, or a usual word for a missing value."""
    return isinstance(cell, Failed) or cell.strip().lower() in _MISSING


def value_of(cell: str, mark: str) -> float | None:
    """The number in a cell, with this decimal mark, or None."""
    if isinstance(cell, Exact):
        return float(cell)
    text = cell.strip() if cell.isascii() else cell.translate(_TO_ASCII).strip()
    if _PATTERNS[mark].fullmatch(text):
        return float(text.translate(_TO_PYTHON_FLOAT[mark]))
    infinity = _INFINITY.fullmatch(text)
    if infinity is None:
        return None
    return -math.inf if infinity[1] == "-" else math.inf


def is_number(cell: str) -> bool:
    """Whether a cell is a number with either decimal mark."""
    return value_of(cell, ".") is not None or value_of(cell, ",") is not None


def resembles_number(cell: str) -> bool:
    """Whether a cell was probably meant as a number. Dates with dots were not."""
    text = cell.translate(_TO_ASCII).strip()
    return is_number(cell) or (bool(_DECORATED.fullmatch(text)) and text.count(".") < 2)


def unit_of(cell: str) -> str | None:
    """What follows the number in a cell such as ``31MW`` or ``4.5 m3/s``."""
    match = re.fullmatch(r"[-+−]?[\d.,]*\d\s?((?:[^\W\d_]|[°℃℉])\S{0,11})", cell.strip())
    return match[1] if match else None


def shown_mark(cell: str) -> str | None:
    """The decimal mark, if the cell is a number with only one of the two."""
    if "." not in cell and "," not in cell:
        return None
    reads_with_dot = value_of(cell, ".") is not None
    reads_with_comma = value_of(cell, ",") is not None
    if reads_with_dot == reads_with_comma:
        return None
    return "." if reads_with_dot else ","


def quoted(cell: str) -> str:
    """A cell as a message shows it."""
    return repr(cell.strip()[:_MOST_QUOTED_CHARACTERS])


def folded(name: str) -> str:
    """A name without its letter case, its spacing or the mark that makes a cell text."""
    words = unicodedata.normalize("NFKC", name).casefold().split()
    return re.sub(r"(?<=[,;|]) ", "", " ".join(words)).removeprefix("'")


def holds_a_name(cells: Iterable[str], names: Sequence[str]) -> bool:
    """Whether a cell is one of these names, in which a ``*`` stands for any text."""
    patterns = [re.escape(folded(name)).replace(r"\*", ".+") for name in names]
    either = re.compile("|".join([*patterns, *(re.escape(folded(name)) for name in names)]))
    return bool(names) and any(either.fullmatch(folded(cell)) for cell in cells)


def filled_width(cells: list[str]) -> int:
    """A row's width without its trailing blanks."""
    width = len(cells)
    while width and (not cells[width - 1].strip() or isinstance(cells[width - 1], Failed)):
        width -= 1
    return width


def counts_rows(cells: list[str]) -> bool:
    """Whether the cells count up from 0 or from 1."""
    return any(cells == list(map(str, range(start, start + len(cells)))) for start in (0, 1))
