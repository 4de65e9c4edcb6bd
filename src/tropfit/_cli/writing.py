"""A user's table written back as CSV, with one more column."""

import csv
import io
import math
from collections.abc import Iterable, Iterator
from itertools import chain

from .._checks import Floats, Ints
from .._planes import spreadsheet_text
from .._tables import Table, csv_blocks, is_packed
from .outputs import emit_blocks


def write_with_column(
    table: Table, rows: Ints, name: str, values: Floats, output: str | None
) -> None:
    """Write these rows of a table as CSV, with one more column."""
    header = [table.names[k] if table.headed else table.label(k) for k in range(len(table.names))]
    while name in header:
        name += "_"
    first_line = _as_csv([map(spreadsheet_text, [*header, name])])
    if is_packed(table):
        body = csv_blocks(table, rows, values, spreadsheet_text)
    else:
        body = iter([_as_csv(_cells(table, rows, values))])
    emit_blocks(chain([first_line], body), output)


def _cells(table: Table, rows: Ints, values: Floats) -> Iterator[list[str]]:
    columns = [table.plain(k) for k in range(len(table.names))]
    for row, value in zip(rows.tolist(), values.tolist(), strict=True):
        cells = [spreadsheet_text(column[row]) for column in columns]
        yield [*cells, "" if math.isnan(value) else repr(value)]


def _as_csv(rows: Iterable[Iterable[str]]) -> bytes:
    out = io.StringIO()
    csv.writer(out, lineterminator="\n").writerows(rows)
    return out.getvalue().encode()
