"""Finding the two axes of a grid among the rows of a sheet, and where the grid ends."""

import re
from dataclasses import replace
from itertools import pairwise

from .axis_labels import label_note, labelled_axis, labelled_start
from .cells import filled_width, is_missing, is_number, resembles_number, unit_of
from .ends import second_table
from .sheet import REMARK, SAMPLE_ROWS, Sheet
from .table import Table
from .text import TextRow


def grid_header(sheet: Sheet, header_line: int | None, notes: list[str]) -> tuple[int, str]:
    """The line of the axis that runs across, and any label that its cells had.

    That row is left with bare numbers, and is given a corner cell if it lacks one.
    """
    rows = [row for row in sheet.rows[:SAMPLE_ROWS] if not sheet.is_comment(row)]
    label = _strip_top_labels(sheet, rows, header_line, notes)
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
    _refuse_second_grid(sheet, header, header_line)
    _give_corner(header, max((filled_width(row.cells) for row in below), default=0), sheet)
    _refuse_gap_in_axis(sheet, header, below)
    return header.line, label


def _strip_top_labels(
    sheet: Sheet, rows: list[TextRow], header_line: int | None, notes: list[str]
) -> str:
    """If the top axis is labelled, cut its cells to their numbers and return the label."""
    for at, row in enumerate(rows[:-1]):
        if header_line not in (None, row.line):
            continue
        end = filled_width(row.cells)
        start = labelled_start(row.cells[:end])
        axis = None if start is None else labelled_axis(row.cells[start:end])
        if start is None or axis is None:
            if _axis_start(row) is not None and _is_as_wide(row, sheet.width):
                break
            continue
        # Over a line of numbers with a corner of its own, these are only captions.
        k = 0 if sheet.space_separated else max(start - 1, 0)
        side = [_cell(below, k) for below in rows[at + 1 :] if _axis_start(below) is not None]
        over_data = _is_side(side[:2], axis.label)
        fits = end >= sheet.width if start else end == sheet.width - 1
        if fits and (over_data or header_line):
            if unit_of(row.cells[start]) is None:
                place = f"{sheet.source}, line {row.line}"
                notes.append(label_note(place, row.cells[start], axis.ticks[0]))
            row.cells[start:end] = axis.ticks
            return axis.label
    return ""


def _is_side(cells: list[str], label: str) -> bool:
    """Whether these cells start the side of a grid, even a damaged one, and not with a corner."""
    if not cells:
        return False
    if not cells[0].strip():
        return "=" in label
    return _is_tick(cells[0]) or _is_damaged_tick(cells[0]) or labelled_axis(cells) is not None


def _is_damaged_tick(cell: str) -> bool:
    starts_badly = re.match(r"\s*(#|[-+.,]*\d)", cell)
    return bool(is_missing(cell) or starts_badly or any(map(is_number, cell.split())))


def _refuse_second_grid(sheet: Sheet, header: TextRow, header_line: int | None) -> None:
    """Raise at another axis under the grid, or if a whole grid stands above this one."""
    rows = [row for row in sheet.rows if not sheet.is_comment(row) and _ends_in_numbers(row)]
    above = [row for row in rows if row.line < header.line and is_number(row.cells[0])]
    if header_line is None and len(above) > 1 and _stands_under_a_grid(header, above, rows):
        raise second_table(sheet, header)
    below = [row for row in rows if row.line > header.line]
    if not below:
        return
    start = _axis_start(header) or 0
    side = (_axis_start(below[0]) or 0) if sheet.space_separated else max(start - 1, 0)
    widest = filled_width(header.cells) + (start == 0)
    spacing = min(lower.line - upper.line for upper, lower in pairwise([header, *below]))
    for before, row in pairwise(below):
        if row.line - before.line == spacing:
            continue
        title = sheet.rows[sheet.rows.index(row) - 1]
        if not sheet.is_comment(title) and _is_title(title, side, before):
            raise second_table(sheet, title)
        has_corner = _is_tick(_cell(before, side)) and not _is_tick(_cell(row, side))
        if has_corner or filled_width(row.cells) > widest or row.cells == header.cells:
            raise second_table(sheet, row)


def _stands_under_a_grid(header: TextRow, above: list[TextRow], rows: list[TextRow]) -> bool:
    """Whether three lines of numbers in a row, and then a gap, come before the header."""
    lines = {row.line for row in rows}
    last = above[-1].line
    return {last - 2, last - 1} <= lines and header.line > last + 1


def _is_title(row: TextRow, side: int, before: TextRow) -> bool:
    """Whether a row is a word alone where the side has numbers."""
    cell = _cell(row, side)
    is_word = not (is_missing(cell) or _is_tick(cell) or any(map(is_number, row.cells)))
    return is_word and _is_tick(_cell(before, side))


def _cell(row: TextRow, k: int) -> str:
    return row.cells[k] if k < len(row.cells) else ""


def _ends_in_numbers(row: TextRow) -> bool:
    start = _axis_start(row)
    if start is None or REMARK.match(row.cells[0]):
        return False
    return filled_width(row.cells) - start > 1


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
    if _is_damaged_tick(name) or any(map(_is_tick, header.cells[1:side])):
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


def with_numbered_names(table: Table, header: TextRow, label: str) -> Table:
    """The table with the numbers of its header spelled plainly, whatever their mark and unit."""
    start = _axis_start(header) or 1
    end = filled_width(header.cells)
    if len(table.names) > end:
        raise ValueError(
            f"{table.source}, {table.unit} {header.line}, has no number over column {end + 1} of "
            "the grid. Fill it in, or delete that column."
        )
    columns = list(table.columns)
    side = _without_unit(list(columns[start - 1]))
    axis = labelled_axis(side)
    if axis is not None:
        table.notes.append(label_note(table.place(0, start - 1), side[0], axis.ticks[0]))
    columns[start - 1] = side if axis is None else axis.ticks
    ticks = _without_unit(header.cells[start:end])
    # The other columns come along, since they may show the decimal mark.
    across = replace(
        table,
        names=[*table.names, "the header"],
        columns=[*columns, ticks],
        lines=[header.line] * len(ticks),
    )
    values = across.numbers(len(columns)).tolist()
    names = [*table.names[:start], *map(repr, values)]
    return replace(table, names=names, columns=columns, axis_label=label)


def _without_unit(cells: list[str]) -> list[str]:
    """An axis whose every number has the same unit, as bare numbers."""
    units = {None if is_number(cell) else unit_of(cell) for cell in cells}
    unit = units.pop()
    if units or unit is None:
        return cells
    return [cell.strip().removesuffix(unit) for cell in cells]
