"""A user's table written back as CSV, with more columns."""

import csv
import io
import math
from collections.abc import Iterable, Iterator
from itertools import chain

from .._checks import Floats, Ints
from .._planes import spreadsheet_text
from .._tables import Table, csv_blocks, is_packed
from .outputs import emit_blocks


def write_with_columns(
    table: Table, rows: Ints, names: list[str], values: Floats, output: str | None
) -> None:
    """Write these rows of a table as CSV, with more columns."""
    header = [table.names[k] if table.headed else table.label(k) for k in range(len(table.names))]
    for name in names:
        while name in header:
            name += "_"
        header.append(name)
    first_line = _as_csv([map(spreadsheet_text, header)])
    if is_packed(table) and len(names) == 1:
        body = csv_blocks(table, rows, values[:, 0], spreadsheet_text)
    else:
        body = iter([_as_csv(_cells(table, rows, values))])
    emit_blocks(chain([first_line], body), output)


def _cells(table: Table, rows: Ints, values: Floats) -> Iterator[list[str]]:
    columns = [table.plain(k) for k in range(len(table.names))]
    for row, own in zip(rows.tolist(), values.tolist(), strict=True):
        cells = [spreadsheet_text(column[row]) for column in columns]
        yield [*cells, *("" if math.isnan(value) else repr(value) for value in own)]


def _as_csv(rows: Iterable[Iterable[str]]) -> bytes:
    out = io.StringIO()
    csv.writer(out, lineterminator="\n").writerows(rows)
    return out.getvalue().encode()
