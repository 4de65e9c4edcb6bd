"""Cutting the table out of a sheet: its names, and its data rows at one width."""

import textwrap
from collections.abc import Sequence
from typing import NamedTuple

from .._errors import counted, name_rows
from .cells import counts_rows, filled_width, is_number
from .ends import footer_start, refuse_second_table
from .sheet import Sheet
from .text import TextRow

# These keep a note to about one line.
_MOST_LISTED_LINES = 8
_MOST_QUOTED_CHARACTERS = 60


class Layout(NamedTuple):
    """The names, or None without a header, and the data rows padded to one width."""

    names: list[str] | None
    rows: list[TextRow]


def lay_out(
    sheet: Sheet, wanted: Sequence[str], header_line: int | None, notes: list[str]
) -> Layout:
    """Find the table among the rows, and note every row that is skipped."""
    header = sheet.header(wanted) if header_line is None else _row_at(sheet, header_line)
    body, skipped_lines = _data_rows(sheet, header)
    if header is not None and body and sheet.is_units(body[0]):
        notes.append(_units_note(body.pop(0), sheet.source))
    footer = footer_start(sheet, body)
    skipped_lines = sorted(skipped_lines + [row.line for row in body[footer:]])
    del body[footer:]
    if skipped_lines:
        notes.append(_skipped_note(skipped_lines, sheet.source))
    if not body:
        raise ValueError(f"{sheet.source} has no rows of data under its header.")
    refuse_second_table(sheet, header, sheet.rows.index(body[0]), notes)
    names = None if header is None else _column_names(sheet, header, body)
    if names is not None and sheet.separator:
        _warn_of_long_header(sheet, names, body, notes)
    _pad(sheet, body, names)
    return Layout(names, body)


def _row_at(sheet: Sheet, header_line: int) -> int | None:
    """The index of the row on this line. Line 0 says that there is no header."""
    for at, row in enumerate(sheet.rows):
        if row.line == header_line:
            return at
    if header_line:
        raise ValueError(
            f"--header-line is {header_line}, but that line of {sheet.source} is empty."
        )
    return None


def _data_rows(sheet: Sheet, header: int | None) -> tuple[list[TextRow], list[int]]:
    """The rows under the header, and the lines of the titles and comments left out."""
    titles_end = sheet.first_data() if header is None else header
    data_start = titles_end if header is None else header + 1
    skipped_lines = [row.line for row in sheet.rows[:titles_end]]
    body = []
    for row in sheet.rows[data_start:]:
        if sheet.is_comment(row):
            skipped_lines.append(row.line)
        else:
            body.append(row)
    return body, skipped_lines


def _units_note(row: TextRow, source: str) -> str:
    quoted = textwrap.shorten(" | ".join(row.cells), _MOST_QUOTED_CHARACTERS, placeholder=" ...")
    return f"Line {row.line} of {source} was taken as units, and skipped: {quoted}"


def _skipped_note(lines: list[int], source: str) -> str:
    listed = name_rows(lines[:_MOST_LISTED_LINES], "line")
    if len(lines) > _MOST_LISTED_LINES:
        listed += ", ..."
    return f"Skipped as titles or comments in {source}: {listed}."


def _column_names(sheet: Sheet, header: int, body: list[TextRow]) -> list[str]:
    """One name a column. Trailing blank names stay only where they have data under them."""
    names = sheet.names(sheet.rows[header])
    one_short = filled_width(names) == len(names) == sheet.width - 1
    if one_short and _first_column_is_labels(body):
        names = ["", *names]
    return names[: max(filled_width(names), sheet.width)]


def _warn_of_long_header(
    sheet: Sheet, names: list[str], body: list[TextRow], notes: list[str]
) -> None:
    longest = max(len(row.cells) for row in body)
    if len(names) > longest and not sheet.space_separated:
        notes.append(
            f"Warning: the header of {sheet.source} has {len(names)} names, but no row has more "
            f"than {counted(longest, 'cell')}, so {names[-1]!r} was taken to be empty. If a name "
            "holds the separator, the columns after it are misnamed: put it in quotes."
        )


def _first_column_is_labels(body: list[TextRow]) -> bool:
    """Whether the first column only labels the rows, as in R's tables, whose header omits it."""
    first = [row.cells[0].strip() for row in body]
    return not any(map(is_number, first)) or counts_rows(first)


def _width_without_header(sheet: Sheet, body: list[TextRow]) -> int:
    """Where all lines have equally many cells, the last may be blank in most of them."""
    if len({len(row.cells) for row in body}) == 1:
        return max(filled_width(row.cells) for row in body)
    return sheet.width


def _pad(sheet: Sheet, body: list[TextRow], names: list[str] | None) -> None:
    """Bring each row to the table's width, by adding or removing trailing blanks."""
    width = _width_without_header(sheet, body) if names is None else len(names)
    for line, cells in body:
        if len(cells) == width:
            continue
        # Between spaces a blank cell leaves no trace, so there is no telling which one it is.
        if filled_width(cells) > width or sheet.space_separated:
            raise ValueError(
                f"{sheet.source}, line {line}, has {counted(filled_width(cells), 'cell')}, but the "
                f"{'table' if names is None else 'header'} has {width}. Put quotes around cells "
                "that hold the separator, or settle the layout with --separator and --header-line."
            )
        del cells[width:]
        cells.extend([""] * (width - len(cells)))
