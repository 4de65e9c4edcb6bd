"""An axis whose cells each carry the same label or unit around a number, as ``R(T=5)`` does."""

import re
import unicodedata
from collections.abc import Sequence
from typing import NamedTuple

from .cells import is_number, quoted
from .date_cells import is_date

_NUMBER = re.compile(r"([-+−]?(?:\d+(?:[.,]\d+|['’\s]\d{3}(?!\d))*|(?<!\w)\.\d+)(?:[eE][-+]?\d+)?)")
# Such as "T=", "R(T=", "R @ T = " and "R at T=".
_NAMES = re.compile(r"(?:(?P<target>.+?)\s*(?:[(\[@,|]|\sat\s)\s*)?(?P<axis>[^=(\[@,|]+?)\s*=\s*")


class LabelledAxis(NamedTuple):
    """The numbers of an axis as they are written, and the text that comes before each."""

    ticks: list[str]
    label: str


def labelled_axis(cells: Sequence[str]) -> LabelledAxis | None:
    """The axis, if these cells differ in one number and in nothing else."""
    if any(is_number(cell) or is_date(cell) for cell in cells):
        return None
    # Text and numbers alternate in each of these.
    pieces = [_NUMBER.split(cell.strip()) for cell in cells]
    if len(set(map(len, pieces))) != 1:
        return None
    varying = [at for at, same in enumerate(zip(*pieces, strict=True)) if len(set(same)) > 1]
    if len(varying) != 1 or varying[0] % 2 == 0:
        return None
    [at] = varying
    return LabelledAxis([own[at] for own in pieces], "".join(pieces[0][:at]))


def labelled_start(cells: Sequence[str]) -> int | None:
    """Where the labelled axis that ends these cells begins, if one does."""
    start = len(cells) - 2
    if start < 0 or labelled_axis(cells[start:]) is None:
        return None
    while start and labelled_axis([cells[start - 1], *cells[-2:]]):
        start -= 1
    return start


def names_in(label: str) -> tuple[str | None, str | None]:
    """The names of the axis and of the target, as far as a label such as ``R(T=`` gives them."""
    match = _NAMES.fullmatch(unicodedata.normalize("NFKC", label))
    return (match["axis"], match["target"]) if match else (None, None)


def label_note(place: str, cell: str, tick: str) -> str:
    """Say how an axis was read, by its first cell."""
    return f"{place}: {quoted(cell)} was read as {tick}, and the rest of that axis likewise."
