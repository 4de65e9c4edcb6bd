"""Opening a table, whatever kind of file it is in."""

import io
import sys
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from .._checks import Floats, numeric, shaped
from .._run import Progress
from .cell_table import table_of_rows
from .large import large_table
from .parquet import PARQUET_MARK, parquet_table
from .source import LARGER, MOST_IRREGULAR_BYTES, READING, Hints, damage
from .table import Column, Table
from .text import decoded, split
from .workbook import workbook_rows

# A file is read whole, so this keeps it within an ordinary machine's memory.
MOST_BYTES = 2_000_000_000
# Under this size, importing PyArrow takes longer than it saves.
LEAST_LARGE_BYTES = 2_000_000
# Of the time to read text cell by cell, roughly.
_SHARE_OF_SPLITTING = 0.5
# How each kind of file begins. The longest is Matrix Market's banner, in UTF-16.
_HEAD_BYTES = 32
_NPY = b"\x93NUMPY"
_WORKBOOKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")


def opened(path: str) -> tuple[str, bytes | Path]:
    """What to call a file, and its bytes. Parquet and .npy files stay on disk."""
    file = Path(path)
    if path != "-" and file.is_file():
        head = head_of(file)
        if head.startswith((PARQUET_MARK, _NPY)):
            return path, file
        _check_size(path, head, file.stat().st_size)
        return path, file.read_bytes()
    source = "standard input" if path == "-" else path
    with sys.stdin.buffer if path == "-" else file.open("rb") as stream:
        data = stream.read(MOST_BYTES + 1)
    _check_size(source, head_of(data), len(data))
    return source, data


def _check_size(source: str, head: bytes, size: int) -> None:
    is_matrix_market = b"%%matrixmarket" in head.replace(b"\0", b"").lower()
    limit = MOST_IRREGULAR_BYTES if is_matrix_market or head.startswith(_WORKBOOKS) else MOST_BYTES
    if size > limit:
        raise ValueError(f"{source} is over the limit of {limit // 10**6:,} MB. {LARGER}")


def head_of(data: bytes | Path) -> bytes:
    """The first bytes, which tell the kind of a file."""
    if isinstance(data, bytes):
        return data[:_HEAD_BYTES]
    with data.open("rb") as stream:
        return stream.read(_HEAD_BYTES)


def read_table(
    source: str,
    data: bytes | Path,
    hints: Hints,
    wanted: Sequence[str] = (),
    progress: Progress | None = None,
) -> Table:
    """The table in a file from `opened`. The ``wanted`` names help to find its header and sheet."""
    head = head_of(data)
    workbook = head.startswith(_WORKBOOKS)
    if hints.sheet is not None and not workbook:
        raise ValueError(f"--sheet is for workbooks, and {source} is not one.")
    array = read_array(source, data)
    if array is not None:
        return _array_table(source, array)
    if head.startswith(PARQUET_MARK) or isinstance(data, Path):
        return parquet_table(source, data)
    if not workbook:
        return _text_table(source, data, hints, wanted, progress or _unshown)
    notes: list[str] = []
    rows = workbook_rows(source, data, hints.sheet, wanted, notes)
    return table_of_rows(source, rows, "", hints, wanted, notes)


def _unshown(stage: str, fraction: float) -> None:
    pass


def _text_table(
    source: str, data: bytes, hints: Hints, wanted: Sequence[str], progress: Progress
) -> Table:
    """A table from text. Whatever PyArrow leaves in doubt is settled cell by cell."""
    reason = ""
    if len(data) >= LEAST_LARGE_BYTES and not hints.grid:
        try:
            table = large_table(source, data, hints, wanted, progress)
        except ValueError as error:
            table = None
            reason = f" This may be why: {error}"
        if table is not None:
            return table
    if len(data) > MOST_IRREGULAR_BYTES:
        raise ValueError(
            f"{source} is over the limit of {MOST_IRREGULAR_BYTES // 10**6} MB for text that is "
            f"not a plain table of equally wide rows. {LARGER}{reason}"
        )
    notes: list[str] = []
    text = decoded(data, hints.encoding, source, notes)
    progress(READING, 0.0)
    rows, separator = split(text, hints.separator, wanted, source)
    progress(READING, _SHARE_OF_SPLITTING)
    return table_of_rows(source, rows, separator, hints, wanted, notes)


def _array_table(source: str, array: Floats) -> Table:
    columns: list[Column] = list(array.reshape(len(array), -1).T)
    names = [""] * len(columns)
    return Table(source, names, columns, range(1, len(array) + 1), unit="row", headed=False)


def read_array(source: str, data: bytes | Path) -> Floats | None:
    """The array in a .npy file, or None if the file is of another kind."""
    if not head_of(data).startswith(_NPY):
        return None
    with damage(source, ".npy"):
        array = np.load(io.BytesIO(data)) if isinstance(data, bytes) else np.load(data, "r")
    shaped(source, array.shape, 1, 2)
    return numeric(source, array)
