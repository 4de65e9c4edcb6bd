"""From the bytes of a text file to rows of cells."""

import codecs
import csv
import io
import re
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from itertools import islice
from typing import NamedTuple

from .cells import holds_a_name, is_number
from .date_cells import is_date

# Samples that show the encoding and the separator, and stay quick on a huge or very wide file.
_SAMPLE_BYTES = 2000
_SAMPLE_CHARACTERS = 2_000_000
_SAMPLE_LINES = 300
_SAMPLE_COLUMNS = 50
# A clean row of an unusual width still speaks for its separator, but less than a full one.
_RAGGED_ROW_SCORE = 0.8
# With this share of clean lines, a separator is no accident.
_CLEAN_ENOUGH = 0.5
# In order of preference, where two explain a file equally well.
_SEPARATORS = "\t;|, "
# What is left in a cell when a line was split at the wrong separator.
_LEFTOVERS = {
    "\t": re.compile(r"\d;[-+\d]"),
    ";": re.compile(r"\t"),
    "|": re.compile(r"\t|;"),
    ",": re.compile(r"\t|\d *[;|]|[;|] *[-+\d]|^[-+\d.]+( +[-+\d.]+)+$"),
    " ": re.compile(r"[;|]|\d,|,[-+\d]|^,$"),
}
_NAMED = {"tab": "\t", "\\t": "\t", "space": " ", "comma": ",", "semicolon": ";"}
_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)


class TextRow(NamedTuple):
    """A row's line in the file, and its cells."""

    line: int
    cells: list[str]


def decoded(data: bytes, encoding: str | None, source: str, notes: list[str]) -> str:
    """The text, with ``\\n`` for every line ending."""
    text = _decode(data, encoding or _evident_encoding(data), source, notes)
    text = text.replace("\ufeff", "").rstrip("\x1a\0")
    for ending in ("\r\r\n", "\r\n", "\r"):
        text = text.replace(ending, "\n")
    if "\0" in text:
        line = text.count("\n", 0, text.index("\0")) + 1
        raise ValueError(
            f"{source}, line {line}, holds a NUL byte, so the file is damaged or is not text. "
            "tropfit reads CSV, Excel, Parquet and .npy files."
        )
    return text


def _evident_encoding(data: bytes) -> str | None:
    """The encoding that a byte order mark names, or UTF-16 if every other byte tends to be 0."""
    for mark, name in _BYTE_ORDER_MARKS:
        if data.startswith(mark):
            return name
    sample = data[:_SAMPLE_BYTES]
    even_zeros = sample[::2].count(0)
    odd_zeros = sample[1::2].count(0)
    fewer, more = sorted((even_zeros, odd_zeros))
    half_of_one_side = len(sample) / 4
    if more > half_of_one_side and fewer < half_of_one_side / 4:
        return "utf-16-le" if odd_zeros > even_zeros else "utf-16-be"
    return None


def _decode(data: bytes, encoding: str | None, source: str, notes: list[str]) -> str:
    """The text in this encoding. Without one it is UTF-8, or else Windows-1252."""
    try:
        return data.decode(encoding or "utf-8")
    except LookupError:
        raise ValueError(
            f"--encoding {encoding} is unknown. Try utf-8, cp1252 or cp1251."
        ) from None
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
    text = data.decode("cp1252", "replace")
    if encoding is not None or "\ufffd" in text:
        raise ValueError(
            f"{source}, line {line}, is not {encoding or 'UTF-8 or Windows-1252'} text. If the "
            "file is a table, name its code page with --encoding."
        )
    notes.append(
        f"{source} is not UTF-8 (line {line}), so it was read as Windows-1252. If names look "
        "wrong, give its code page with --encoding."
    )
    return text


def split(
    text: str, separator: str | None, wanted: Sequence[str], source: str
) -> tuple[list[TextRow], str]:
    """The rows that hold anything, and the separator."""
    declared = re.match(r'"?sep=(.)"?[;,\t]*\n', text, re.IGNORECASE)
    if declared:
        separator = separator or declared[1]
        text = text[declared.end() - 1 :]  # The line stays, blank, so that later ones keep count.
    if separator is None:
        lines = list(islice(io.StringIO(text[:_SAMPLE_CHARACTERS]), _SAMPLE_LINES))
        separator = _likeliest_separator(lines, wanted)
    separator = _NAMED.get(separator, separator)
    if len(separator) != 1 or separator in '"\n':
        raise ValueError(f"--separator must be one character, tab or space, not {separator!r}.")
    return list(_rows(io.StringIO(text), separator, source)), separator


def _likeliest_separator(lines: list[str], wanted: Sequence[str]) -> str:
    """The cleanest of the separators that show a wanted name, or else of them all."""
    names = [name for name in wanted if not is_number(name) and "*" not in name]
    for separator in _SEPARATORS.strip(" "):  # A space may be part of a date.
        if _leaves_only_dates(lines, separator, names):
            return separator
    scores = {}
    for separator in _SEPARATORS:
        rows = _sample_rows(lines, separator)
        score = _score(rows, separator, len(lines))
        # A name in a title shows nothing, unless that separator also leaves numbers apart.
        has_columns = any(len(cells) > 1 and any(map(is_number, cells)) for cells in rows)
        headers = (cells for cells in rows if len(cells) > 1)
        shows_name = has_columns and any(holds_a_name(cells, names) for cells in headers)
        if separator == " ":  # Any sentence splits at spaces.
            shows_name = shows_name and score[0] >= _CLEAN_ENOUGH
        scores[separator] = (shows_name, score)
    return max(scores, key=scores.__getitem__)


def _leaves_only_dates(lines: list[str], separator: str, names: list[str]) -> bool:
    """Whether each row is a date and any labels. Another separator would cut numbers from dates."""
    rows = _sample_rows(lines, separator)
    if not rows or not all(any(map(is_date, cells)) for cells in rows[1:] or rows):
        return False
    if any(is_number(cell) or re.search(r"\d,\d", cell) for cells in rows for cell in cells):
        return False
    return not names or any(map(is_date, rows[0])) or holds_a_name(rows[0], names)


def _rows(lines: Iterable[str], separator: str, source: str) -> Iterator[TextRow]:
    if separator == " ":
        lines = (line.strip().replace("\t", " ") + "\n" for line in lines)
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True)
    line = 1
    try:
        for cells in reader:
            if reader.line_num > line and _swallows_rows(cells, separator):
                raise ValueError(f"{source}, line {line}: a quote is not closed.")
            if any(map(str.strip, cells)):
                yield TextRow(line, cells)
            line = reader.line_num + 1
    except csv.Error:  # With line endings made alike, only the limit on a cell's size is left.
        raise ValueError(
            f"{source}, line {line}: a quote is not closed, or a cell is over 131,072 characters."
        ) from None


def _swallows_rows(cells: list[str], separator: str) -> bool:
    """Whether the later lines of a quoted cell look like rows of their own."""
    later = (line.split(separator) for cell in cells for line in cell.split("\n")[1:])
    return any(2 * sum(map(is_number, parts)) >= len(parts) for parts in later)


def _sample_rows(lines: list[str], separator: str) -> list[list[str]]:
    rows = []
    for line in lines:
        with suppress(ValueError):
            rows += [row.cells[:_SAMPLE_COLUMNS] for row in _rows([line], separator, "")]
    return rows


def _score(rows: list[list[str]], separator: str, lines: int) -> tuple[float, bool, bool]:
    """How cleanly the lines split, whether a header fits, and whether there are columns."""
    data = [cells for cells in rows if any(map(is_number, cells))]
    if not data:
        return 0.0, False, False
    width = Counter(map(len, data)).most_common(1)[0][0]
    leftover = _LEFTOVERS[separator]
    score = sum(
        1.0 if len(cells) == width else _RAGGED_ROW_SCORE
        for cells in data
        if not any(leftover.search(cell.strip()) and not is_number(cell) for cell in cells)
    )
    # Rounded, so that near ties are settled by the header.
    cleanliness = round(score / lines, 1)
    has_header = any(len(cells) == width and not any(map(is_number, cells)) for cells in rows)
    return cleanliness, has_header, width > 1
