"""Where a table ends: at a footer, which is skipped, or at a second table, which is an error."""

import re
from itertools import pairwise

from .cells import filled_width, folded, is_missing, is_number, resembles_number
from .date_cells import is_date
from .sheet import Sheet
from .text import TextRow

# "Source: test bench", or a footnote's mark.
_REMARK = re.compile(r"[^\W\d][\w .]{0,30}:(\s|$)|[*†‡©]+\s*[^\W\d]")
# A row's label may have a word or two. More make a sentence.
_LEAST_WORDS_OF_PROSE = 3


def footer_start(sheet: Sheet, body: list[TextRow]) -> int:
    """The index of the first row of remarks under the data, or the number of rows."""
    start = len(body)
    for at in range(len(body) - 1, 0, -1):
        row = body[at]
        first = next(cell.strip() for cell in row.cells if cell.strip())
        is_remark = bool(_REMARK.match(first))
        if sheet.count_numbers(row) and not (is_remark and sheet.count_words(row)):
            break
        if is_missing(first) or resembles_number(first) or is_date(first) or first.startswith("#"):
            break
        set_apart = row.line > body[at - 1].line + 1
        is_prose = len(" ".join(row.cells).split()) >= _LEAST_WORDS_OF_PROSE
        is_alone = filled_width(row.cells) == 1
        if is_remark or set_apart or (is_alone and is_prose):
            start = at
    return start


def refuse_second_table(sheet: Sheet, header: int | None, start: int, notes: list[str]) -> None:
    """Raise at a new header among the rows from ``start`` on. A doubtful one gets a warning."""
    first_names = [] if header is None else _keys(sheet, sheet.rows[header])
    commented = header is not None and sheet.is_comment(sheet.rows[header])
    rows = sheet.rows[start:]
    for before, (row, after) in zip(rows, pairwise(rows[1:]), strict=False):
        set_apart = row.line > before.line + 1
        is_comment = sheet.is_comment(row)
        if not (set_apart or is_comment or not is_number(row.cells[-1])):
            continue
        if sheet.count_numbers(row) or not sheet.count_numbers(after):
            continue
        names = _keys(sheet, row)
        if len(names) != sheet.width or len(names) < 2 or not any(map(_is_word, names)):
            continue
        if is_comment and names == first_names:  # Files that were joined repeat their header.
            continue
        shares_a_name = any(a and a == b for a, b in zip(names, first_names, strict=False))
        place = f"{sheet.source}, line {row.line},"
        if shares_a_name or (set_apart and is_comment == commented):
            raise ValueError(
                f"{place} starts a second table, headed {' | '.join(sheet.names(row))}. Put each "
                "table in a file of its own or, if the rows belong together, delete that line."
            )
        if set_apart:
            notes.append(
                f"Warning: {place} may start a second table. It was read as a comment, and the "
                "rows under it as more of the first."
            )


def _keys(sheet: Sheet, row: TextRow) -> list[str]:
    names = sheet.names(row)
    return [folded(name) for name in names[: filled_width(names)]]


def _is_word(cell: str) -> bool:
    return not (is_missing(cell) or resembles_number(cell) or cell.startswith("#"))
