"""A table from rows of cells, where it may lie among titles and comments."""

from collections.abc import Sequence

from .._checks import option
from .grid_axes import grid_header, with_numbered_names
from .layout import lay_out
from .sheet import Sheet
from .source import Hints
from .table import Table
from .text import TextRow


def table_of_rows(
    source: str,
    rows: list[TextRow],
    separator: str,
    hints: Hints,
    wanted: Sequence[str],
    notes: list[str],
) -> Table:
    """The table among these rows. A workbook's have no separator."""
    sheet = Sheet(rows, separator, source)
    header_line, label = hints.header_line, ""
    if hints.grid:
        header_line, label = grid_header(sheet, header_line, notes)
    names, body = lay_out(sheet, wanted, header_line, notes)
    width = len(body[0].cells)
    decimal = None if hints.decimal is None else option("--decimal", hints.decimal, (".", ","))
    table = Table(
        source,
        names=names or [""] * width,
        columns=[[row.cells[k] for row in body] for k in range(width)],
        lines=[row.line for row in body],
        unit="line" if separator else "row",
        headed=bool(names),
        separator=separator,
        decimal=decimal,
        notes=notes,
        workbook=not separator,
    )
    if hints.grid:
        header = next(row for row in rows if row.line == header_line)
        return with_numbered_names(table, header, label)
    return table
