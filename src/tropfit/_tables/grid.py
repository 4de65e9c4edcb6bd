"""A grid: one input down a column, the other along the header, and the target in the cells."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from .._errors import counted
from .cells import filled_width, folded, is_missing, is_number, resembles_number, unit_of
from .sheet import SAMPLE_ROWS, Sheet
from .table import Table
from .text import TextRow
from .wide import lengthened

_DEFAULT_NAMES = ("row", "column", "value")
# A slash within brackets is part of a unit.
_CORNER = re.compile(r"(.*?\S)\s*(?:\\+|/(?![^(\[]*[)\]]))\s*(\S.*)", re.DOTALL)


def grid_header(sheet: Sheet, header_line: int | None) -> int:
    """The line of the axis that runs across. That row is given a corner cell if it lacks one."""
    rows = [row for row in sheet.rows[:SAMPLE_ROWS] if not sheet.is_comment(row)]
    numeric = [row for row in rows if _axis_start(row) is not None]
    if header_line is None:
        # A title may hold a number, but it is narrower than the grid.
        numeric = [row for row in numeric if _is_as_wide(row, sheet.width)]
    else:
        numeric = [row for row in numeric if row.line == header_line]
    if not numeric:
        raise ValueError(
            f"{sheet.source} has no line of numbers to run along the top of a grid. Correct the "
            "header, give --header-line, or leave out --grid."
        )
    header = numeric[0]
    below = [row for row in rows if row.line > header.line and any(map(is_number, row.cells))]
    _refuse_words_for_axis(sheet, header, header_line)
    _give_corner(header, max((filled_width(row.cells) for row in below), default=0), sheet)
    _refuse_gap_in_axis(sheet, header, below)
    return header.line


def _is_as_wide(row: TextRow, width: int) -> bool:
    lacks_corner = is_number(row.cells[0])
    return filled_width(row.cells) >= width - lacks_corner


def _refuse_words_for_axis(sheet: Sheet, header: TextRow, header_line: int | None) -> None:
    """Under a line of names, a line of numbers is the first row of a plain table."""
    at = sheet.rows.index(header)
    if header_line is not None or at == 0 or not is_number(header.cells[0]):
        return
    above = sheet.rows[at - 1]
    full = sum(bool(cell.strip()) for cell in above.cells[1:]) == filled_width(header.cells) - 1
    if full and not sheet.space_separated and filled_width(header.cells) == sheet.width:
        raise ValueError(
            f"{sheet.source}, line {above.line}, has names where a grid has the numbers of an "
            "axis. Make them numbers, give --header-line, or leave out --grid."
        )


def _refuse_gap_in_axis(sheet: Sheet, header: TextRow, below: list[TextRow]) -> None:
    """A bad cell in the header would make the column under it pass for the side of the grid."""
    side = (_axis_start(header) or 0) - 1
    if side < 1 or not any(is_number(row.cells[side - 1]) for row in below if row.cells[side:]):
        return
    name = header.cells[side].strip()
    is_damaged = is_missing(name) or name.startswith("#") or re.match(r"[-+.,]*\d", name)
    holds_a_number = any(map(is_number, name.split()))
    if is_damaged or holds_a_number or any(map(_is_tick, header.cells[1:side])):
        raise ValueError(
            f"{sheet.source}, line {header.line}, column {side + 1}, has {name!r} where the top "
            "of a grid needs a number. Correct it or, if that column is the side, give it a name."
        )


def _axis_start(row: TextRow) -> int | None:
    """Where the numbers that end this row begin, if any do."""
    end = filled_width(row.cells)
    start = end
    while start and _is_tick(row.cells[start - 1]):
        start -= 1
    return start if start < end else None


def _is_tick(cell: str) -> bool:
    return resembles_number(cell) or unit_of(cell) is not None


def _give_corner(header: TextRow, widest: int, sheet: Sheet) -> None:
    cells = header.cells
    start = _axis_start(header) or 0
    if start == 0 and filled_width(cells) < widest:
        cells.insert(0, "")
    elif start == 0:
        cells[0] = ""  # A number there only fills the place.
    elif sheet.space_separated and len(cells) > widest:
        cells[:start] = [" ".join(cells[:start])]


def with_numbered_names(table: Table, header: TextRow) -> Table:
    """The table with the numbers of its header spelled plainly, whatever their mark and unit."""
    start = _axis_start(header) or 1
    end = filled_width(header.cells)
    if len(table.names) > end:
        raise ValueError(
            f"{table.source}, {table.unit} {header.line}, has no number over column {end + 1} of "
            "the grid. Fill it in, or delete that column."
        )
    columns = list(table.columns)
    columns[start - 1] = _without_unit(list(columns[start - 1]))
    ticks = _without_unit(header.cells[start:end])
    # The other columns come along, since they may show the decimal mark.
    across = replace(
        table,
        names=[*table.names, "the header"],
        columns=[*columns, ticks],
        lines=[header.line] * len(ticks),
    )
    values = across.numbers(len(columns)).tolist()
    return replace(table, names=[*table.names[:start], *map(repr, values)], columns=columns)


def _without_unit(cells: list[str]) -> list[str]:
    """An axis whose every number has the same unit, as bare numbers."""
    units = {None if is_number(cell) else unit_of(cell) for cell in cells}
    unit = units.pop()
    if units or unit is None:
        return cells
    return [cell.strip().removesuffix(unit) for cell in cells]


def from_grid(table: Table, inputs: Sequence[str], target: str | None) -> Table:
    """One row a filled cell. Its last three columns are the two axes and the target."""
    across = [k for k, name in enumerate(table.names) if is_number(name)]
    others = [k for k in range(len(table.names)) if k not in across]
    if not across or not others:
        raise ValueError(
            f"{table.source} is no grid: that needs numbers along the header, and a column of "
            "numbers before them."
        )
    *labels, down = others
    labels = [
        k for k in labels if table.names[k] or table.unfit(k) not in ("empty", "text", "dates")
    ]
    taken = {folded(table.label(k)) for k in labels}
    axes = [name for name in inputs if folded(name) not in taken]
    names = _names(table.names[down], axes, target)
    cells = np.column_stack([table.numbers(k) for k in across])
    rows, places = np.nonzero(~np.isnan(cells))
    if not len(rows):
        raise ValueError(f"Every cell of the grid in {table.source} is blank.")
    ticks = np.array([float(table.names[k]) for k in across])
    columns = [table.numbers(down)[rows], ticks[places], cells[rows, places]]
    long = lengthened(table, labels, rows, names, columns)
    if len(rows) < cells.size:
        blanks = counted(cells.size - len(rows), "blank cell")
        long.notes.append(f"Skipped {blanks} of the grid in {table.source}.")
    return long


def _names(corner: str, axes: Sequence[str], target: str | None) -> list[str]:
    """The names of the axis that runs down, of the one that runs across, and of the target."""
    down, across, cells = _DEFAULT_NAMES
    if len(axes) not in (0, 2):
        raise ValueError(
            "With --grid, give --input twice or not at all: first for the axis that runs down, "
            "and then for the one that runs across."
        )
    given = [folded(name) for name in axes]
    halves = _CORNER.fullmatch(corner)
    if target is not None and folded(corner) == folded(target):
        pass
    elif halves and folded(corner) not in given:
        down, across = halves.groups()
    elif corner and (target is not None or folded(corner) in given):
        down = corner
    elif corner and not corner.startswith("__index_level"):
        cells = corner
    if not axes:
        return [down, across, target or cells]
    named_in_reverse = folded(down) == given[1] or folded(across) == given[0]
    from_corner = down != _DEFAULT_NAMES[0]
    down, across = reversed(axes) if named_in_reverse and from_corner else axes
    return [down, across, target or cells]


def looks_like_grid(table: Table) -> bool:
    """Whether a table that was read as a plain one has an axis along its top and down its side."""
    if len(table.names) < 3 or len(table) < 2 or not (table.separator or table.workbook):
        return False
    if table.headed:
        top = table.names
        side = table.texts(0) if all(map(is_number, top[1:])) else []
    else:
        top = [str(column[0]) for column in table.columns]
        side = [] if is_number(top[0]) else table.texts(0)[1:]
    counts_columns = top[1:] == [str(k) for k in range(len(top) - 1)]
    if not side or counts_columns or not all(map(is_number, [*top[1:], *side])):
        return False
    return len(set(side)) == len(side)
