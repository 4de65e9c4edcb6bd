"""A large text file, read by PyArrow to the very table that reading it cell by cell gives.

The file is cut into blocks of lines. The inside of a block of regular rows cannot change the
layout, so it is set aside as a *run*. What is left is the *outline*: the head, the tail, the first
and last line of each regular block, and all of any other block. The outline is laid out as a small
file is, and the runs are then put back among its rows.
"""

from array import array
from bisect import bisect_left, bisect_right
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import accumulate
from typing import Any, NamedTuple

import numpy as np

from .._run import Progress
from .blocks import regular_cells
from .cell_table import table_of_rows
from .packed import PackedColumn, matches, packed
from .sheet import SAMPLE_ROWS, Sheet
from .source import MOST_IRREGULAR_BYTES, READING, Hints
from .table import Column, Table
from .text import TextRow, decoded, split

# Large enough to hide the cost of a call, and small enough that one odd line slows few others.
BLOCK_BYTES = 500_000
# More than the lines that show the separator, and than the rows that show the layout.
_END_LINES = 2 * SAMPLE_ROWS
# One number shows that a row is data, so a wide table need not be searched to its end.
_MOST_SEARCHED_COLUMNS = 100
_SEPARATORS = "\t;|,: "


class _RegularRows(NamedTuple):
    """Regular rows, which come after this line of the outline."""

    after: int
    columns: list[Any]

    @property
    def length(self) -> int:
        return len(self.columns[0])


def large_table(
    source: str, data: bytes, hints: Hints, wanted: Sequence[str], progress: Progress
) -> Table | None:
    """The table, or None if in doubt. An error may be one of the outline alone."""
    notes: list[str] = []
    if hints.encoding is not None or not _is_utf8_text(data):
        data = decoded(data, hints.encoding, source, notes).encode()
    start, end = _middle(data)
    if start >= end:
        return None
    head = decoded(data[:start], "utf-8", source, notes)
    tail = decoded(data[end:], "utf-8", source, notes)
    _, separator = split(head, hints.separator, wanted, source)
    if separator not in _SEPARATORS:
        return None
    ends = Sheet(split(head + tail, separator, wanted, source)[0], separator, source)
    blocks = _blocks(data, start, end, progress)
    middle, runs = _outline(blocks, ends, head.count("\n"))
    if not runs or len(middle) > MOST_IRREGULAR_BYTES:
        return None
    rows, _ = split(head + middle + tail, separator, wanted, source)
    rows, openings = _renumbered(rows, runs)
    if not _shows_the_layout(ends, rows, openings):
        return None
    outline = table_of_rows(source, rows, separator, hints, wanted, notes)
    if _may_lack_first_name(ends, rows, outline):
        return None
    return _with_runs(outline, runs, openings)


def _is_utf8_text(data: bytes) -> bool:
    if b"\0" in data:
        return False
    try:
        return data.isascii() or bool(data.decode())
    except UnicodeDecodeError:
        return False


def _middle(data: bytes) -> tuple[int, int]:
    """Where the head ends and the tail starts. They overlap if the lines are too few."""
    start = 0
    end = len(data)
    for _ in range(_END_LINES):
        start = data.find(b"\n", start) + 1 or len(data)
        end = data.rfind(b"\n", 0, max(end - 1, 0)) + 1
    return start, end


def _blocks(data: bytes, start: int, end: int, progress: Progress) -> Iterator[bytes]:
    """Whole lines, each of which ends with a line feed alone."""
    while start < end:
        progress(READING, start / end)
        stop = data.index(b"\n", min(start + BLOCK_BYTES, end - 1)) + 1
        block = data[start:stop]
        if b"\r" in block or not block.isascii():
            block = decoded(block, "utf-8", "", []).encode()
        yield block
        start = stop


def _outline(blocks: Iterator[bytes], ends: Sheet, line: int) -> tuple[str, list[_RegularRows]]:
    """The text that is left of the blocks after this line, and the runs that were set aside."""
    numeric_columns = _numeric_columns(ends)
    kept = []
    runs = []
    for block in blocks:
        columns = regular_cells(block, ends.separator, numeric_columns)
        if columns is not None and len(columns[0]) > 2:
            runs.append(_RegularRows(line + 1, [cells[1:-1] for cells in columns]))
            first_line = block[: block.index(b"\n") + 1]
            last_line = block[block.rindex(b"\n", 0, -1) + 1 :]
            block = first_line + last_line
        kept.append(block.decode())
        line += block.count(b"\n")
    return "".join(kept), runs


def _numeric_columns(sheet: Sheet) -> list[int]:
    """The first columns in which the sheet counts a number."""
    first = range(min(sheet.width, _MOST_SEARCHED_COLUMNS))
    return [k for k in first if sheet.count_numbers(TextRow(0, [""] * k + ["0"]))]


def _renumbered(rows: list[TextRow], runs: list[_RegularRows]) -> tuple[list[TextRow], list[int]]:
    """The outline's rows with their lines in the file, and the line before each run."""
    afters = [run.after for run in runs]
    hidden = [0, *accumulate(run.length for run in runs)]
    in_file = [TextRow(line + hidden[bisect_left(afters, line)], cells) for line, cells in rows]
    return in_file, [after + before for after, before in zip(afters, hidden, strict=False)]


def _shows_the_layout(ends: Sheet, rows: list[TextRow], openings: list[int]) -> bool:
    """Whether the rows that a sheet samples, and a sure end of the data, are outside the runs."""
    above = [row for row in rows if row.line < openings[0]]
    below = [row for row in rows if row.line > openings[-1]]
    if min(len(above), len(below)) < SAMPLE_ROWS:
        return False
    sampled = above[:SAMPLE_ROWS] + below[-SAMPLE_ROWS:]
    assumed = ends.rows[:SAMPLE_ROWS] + ends.rows[-SAMPLE_ROWS:]
    if [row.cells for row in sampled] != [row.cells for row in assumed]:
        return False
    return any(ends.count_numbers(row) and not ends.count_words(row) for row in below)


def _may_lack_first_name(ends: Sheet, rows: list[TextRow], outline: Table) -> bool:
    """A header that is one name short is settled by every cell of the first column."""
    headers = (ends.names(row) for row in rows if row.line < outline.lines[0])
    short = (names for names in headers if len(names) == ends.width - 1)
    return any(outline.names in (names, ["", *names]) for names in short)


def _with_runs(outline: Table, runs: list[_RegularRows], openings: list[int]) -> Table | None:
    """The whole table, or None unless each run lies between two of its rows and fits its width."""
    width = len(outline.columns)
    places = [bisect_right(outline.lines, opening) for opening in openings]
    for run, opening, place in zip(runs, openings, places, strict=True):
        if list(outline.lines[place - 1 : place + 1]) != [opening, opening + run.length + 1]:
            return None
        if any(matches(cells, r"[^ ]").any() for cells in run.columns[width:]):
            return None
    columns = [_merged(column, k, runs, places) for k, column in enumerate(outline.columns)]
    return replace(outline, columns=columns, lines=_lines(outline.lines, runs, places))


def _merged(outlined: Column, k: int, runs: list[_RegularRows], places: list[int]) -> Column:
    import pyarrow

    cells = packed(list(outlined))
    chunks = []
    start = 0
    for run, place in zip(runs, places, strict=True):
        chunks.append(cells[start:place])
        chunks.append(run.columns[k] if k < len(run.columns) else packed([""] * run.length))
        start = place
    return PackedColumn(pyarrow.chunked_array([*chunks, cells[start:]]))


def _lines(outlined: Sequence[int], runs: list[_RegularRows], places: list[int]) -> Sequence[int]:
    count = len(outlined) + sum(run.length for run in runs)
    span = range(outlined[0], outlined[-1] + 1)
    if len(span) == count:
        return span
    lines = array("q", outlined[: places[0]])
    for run, place, stop in zip(runs, places, [*places[1:], len(outlined)], strict=True):
        lines.frombytes(np.arange(lines[-1] + 1, lines[-1] + 1 + run.length, dtype="q").tobytes())
        lines.extend(outlined[place:stop])
    return lines
