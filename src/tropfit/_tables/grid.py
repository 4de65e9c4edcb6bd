"""A grid: one input down a column, the other along the header, and the target in the cells."""

import re
from collections.abc import Sequence

import numpy as np

from .._errors import counted
from .axis_labels import names_in
from .cells import folded, is_number
from .table import Table
from .wide import lengthened

_DEFAULT_NAMES = ("row", "column", "value")
# A slash within brackets is part of a unit.
_CORNER = re.compile(r"(.*?\S)\s*(?:\\+|/(?![^(\[]*[)\]]))\s*(\S.*)", re.DOTALL)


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
    names = _names(table.names[down], table.axis_label, axes, target)
    table.note_failures(across)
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


def _names(corner: str, label: str, axes: Sequence[str], target: str | None) -> list[str]:
    """The names of the axis that runs down, of the one that runs across, and of the target."""
    down, across, cells = _DEFAULT_NAMES
    labelled_across, labelled_target = names_in(label)
    across = labelled_across or across
    target = target or labelled_target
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
    elif corner and (target is not None or labelled_across or folded(corner) in given):
        down = corner
    elif corner and not corner.startswith("__index_level"):
        cells = corner
    if not axes:
        return [down, across, target or cells]
    named_in_reverse = folded(down) == given[1] or folded(across) == given[0]
    from_corner = down != _DEFAULT_NAMES[0] or labelled_across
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
