"""From a workbook to the rows of one of its sheets."""

import io
import zipfile
from collections.abc import Sequence
from typing import Any

from .._errors import did_you_mean, require
from .cells import Exact, Failed, filled_width, folded, holds_a_name
from .failed_cells import failed_cells
from .sheet import SAMPLE_ROWS
from .source import LARGER, damage
from .text import TextRow

# A workbook is unpacked whole, so this keeps it within an ordinary machine's memory.
_MOST_UNPACKED_BYTES = 1_000_000_000


def workbook_rows(
    source: str, data: bytes, name: str | None, wanted: Sequence[str], notes: list[str]
) -> list[TextRow]:
    """The rows of the named sheet, of the only one in use, or of the one with a wanted column."""
    book = _open_workbook(source, data)
    titles = [title for title in book.sheet_names if name is None or folded(title) == folded(name)]
    listed = ", ".join(map(repr, book.sheet_names))
    if not titles:
        raise ValueError(
            f"{source} has no sheet {name!r}.{did_you_mean(str(name), book.sheet_names)} It has "
            f"{listed}."
        )
    with damage(source, "Excel"):
        sheets = {
            title: _sheet_rows(book.get_sheet_by_name(title), failed_cells(data, title))
            for title in titles
        }
    titles = [
        title for title in titles if any(filled_width(row.cells) for row in sheets[title])
    ] or titles[:1]
    if len(titles) > 1:
        titles = [title for title in titles if _mentions(sheets[title], wanted)]
        if len(titles) != 1:
            raise ValueError(f"{source} has several sheets: {listed}. Pick one with --sheet.")
        notes.append(f"Read sheet {titles[0]!r} of {source}. Pick another with --sheet.")
    return sheets[titles[0]]


def _open_workbook(source: str, data: bytes) -> Any:
    calamine = require("python_calamine", "files")
    with damage(source, "Excel"):
        if data.startswith(b"PK"):
            size = sum(part.file_size for part in zipfile.ZipFile(io.BytesIO(data)).infolist())
            if size > _MOST_UNPACKED_BYTES:
                megabytes = _MOST_UNPACKED_BYTES // 10**6
                raise ValueError(f"it unpacks to over {megabytes} MB. {LARGER}")
        return calamine.CalamineWorkbook.from_filelike(io.BytesIO(data))


def _mentions(rows: list[TextRow], wanted: Sequence[str]) -> bool:
    return any(holds_a_name(row.cells, wanted) for row in rows[:SAMPLE_ROWS])


def _sheet_rows(sheet: Any, failed: dict[tuple[int, int], Failed]) -> list[TextRow]:
    """The rows that hold anything, numbered as the spreadsheet shows them."""
    top, left = sheet.start or (0, 0)
    first = min([left, *(column for _, column in failed)])
    rows = {
        row: [""] * (left - first) + list(map(_cell_text, values))
        for row, values in enumerate(sheet.to_python(), start=top)
    }
    for (row, column), cell in failed.items():
        cells = rows.setdefault(row, [])
        cells += [""] * (column - first + 1 - len(cells))
        cells[column - first] = cell
    return [TextRow(row + 1, rows[row]) for row in sorted(rows) if any(map(str.strip, rows[row]))]


def _cell_text(value: object) -> str:
    if type(value) in (int, float):
        return Exact(repr(value).removesuffix(".0"))
    return str(value)
