"""Where a table ends: at a footer, which is skipped, or at a second table, which is an error."""

import re
from itertools import pairwise

from .cells import filled_width, folded, is_missing, is_number, resembles_number
from .date_cells import is_date
from .sheet import REMARK, Sheet
from .text import TextRow

# What closes a section: [/data], </table>, END, $EndNodes, a bracket, a rule or a fence.
_CLOSING = re.compile(
    r"(?i)\[[/\\]?[^\W\d].*\]|</.+>|\W*(end([ _-]?(of[ _-])?(data|table|file))?|eof)\W*"
    r"|[$@*\\]end\S*|[\])}/;]+|[-=_*~]{3,}|```"
)
# A row's label may have a word or two. More make a sentence.
_LEAST_WORDS_OF_PROSE = 3


def footer_start(sheet: Sheet, body: list[TextRow]) -> int:
    """The index of the first row of remarks under the data, or the number of rows."""
    start = len(body)
    for at in range(len(body) - 1, 0, -1):
        row = body[at]
        first = next(cell.strip() for cell in row.cells if cell.strip())
        is_remark = bool(REMARK.match(first))
        if sheet.count_numbers(row) and not (is_remark and sheet.count_words(row)):
            break
        if is_missing(first) or resembles_number(first) or is_date(first) or first.startswith("#"):
            break
        set_apart = row.line > body[at - 1].line + 1
        is_prose = len(" ".join(row.cells).split()) >= _LEAST_WORDS_OF_PROSE
        is_alone = filled_width(row.cells) == 1
        if is_remark or set_apart or (is_alone and (is_prose or _CLOSING.fullmatch(first))):
            start = at
    return start


def refuse_second_table(sheet: Sheet, header: int | None, start: int, notes: list[str]) -> None:
    """Raise at a new header among the rows from ``start`` on. A doubtful one gets a warning."""
    first_names = [] if header is None else _keys(sheet, sheet.rows[header])
    commented = header is not None and sheet.is_comment(sheet.rows[header])
    rows = sheet.rows[start:]
    top = sheet.rows[start if header is None else header]
    for before, (row, after) in zip(rows, pairwise(rows[1:]), strict=False):
        set_apart = row.line > before.line + 1
        if set_apart and _opens_a_block(sheet, top, row, after):
            raise second_table(sheet, row)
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
        if shares_a_name or (set_apart and is_comment == commented):
            raise second_table(sheet, row)
        if set_apart:
            notes.append(
                f"Warning: {sheet.source}, line {row.line}, may start a second table. It was read "
                "as a comment, and the rows under it as more of the first."
            )


def second_table(sheet: Sheet, row: TextRow) -> ValueError:
    """The error for a table that starts at this row, under another."""
    heading = " | ".join(filter(None, sheet.names(row)))
    return ValueError(
        f"{sheet.source}, line {row.line}, starts a second table, headed {heading}. Put each "
        "table in a file of its own or, if the rows belong together, delete that line."
    )


def _opens_a_block(sheet: Sheet, top: TextRow, row: TextRow, after: TextRow) -> bool:
    """Whether a row is a title, or a header like the ``top`` one but for its numbers."""
    if sheet.is_comment(row) or not sheet.count_words(row) or not sheet.count_numbers(after):
        return False
    if not sheet.count_numbers(row):
        # With a separator, a lone word may be a row whose other cells are missing.
        return sheet.space_separated and len(row.cells) == 1 < sheet.width
    words, top_words = (
        [name if _is_word(name) else "" for name in _keys(sheet, each)] for each in (row, top)
    )
    return words == top_words and _is_word(row.cells[0]) and is_number(after.cells[0])


def _keys(sheet: Sheet, row: TextRow) -> list[str]:
    names = sheet.names(row)
    return [folded(name) for name in names[: filled_width(names)]]


def _is_word(cell: str) -> bool:
    return not (is_missing(cell) or resembles_number(cell) or cell.startswith("#"))
