"""The parts of a table in many Parquet files, and the columns that each one holds."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import PurePosixPath
from typing import Any
from urllib.parse import unquote

import numpy as np

from .parquet import parquet_column, range_index
from .part_paths import part_paths, spelled_names
from .source import damage
from .table import Column

# A scan brings back some rows of every chunk, so chunks are as large as memory easily holds.
_PART_ROWS = 4_000_000
# What Hive, Spark and PyArrow write in a folder's name for a missing key.
_NULL_KEY = "__HIVE_DEFAULT_PARTITION__"


@dataclass(frozen=True)
class Part:
    """Some row groups of one file. ``keys`` come from folders named like ``year=2024``."""

    filesystem: Any
    path: str
    names: list[str]
    keys: dict[str, str]
    row_groups: list[int]
    rows: int
    index: dict[str, range]

    def columns(self, names: Sequence[str], most_rows: int | None = None) -> list[Column]:
        """These columns, or their first rows. One that the file lacks is all missing."""
        from pyarrow import parquet

        stored = [name for name in names if name in self.names and name not in self.index]
        rows = min(self.rows, most_rows or self.rows)
        with damage(self.path, "Parquet"), self.filesystem.open(self.path, "rb") as stream:
            table = parquet.ParquetFile(stream).read_row_groups(self.row_groups, stored)
            read = {name: _column(table[name][:rows]) for name in stored}
        read |= {name: np.array(index[:rows]) for name, index in self.index.items()}
        return [read[name] if name in read else self._key(name, rows) for name in names]

    def _key(self, name: str, rows: int) -> Column:
        text = self.keys.get(name, "")
        if "_" in text:  # Python alone would take 2024_01 for a number.
            return [text] * rows
        try:
            return np.full(rows, float(text or "nan"))
        except ValueError:
            return [text] * rows


def _column(column: Any) -> Column:
    import pyarrow as arrow

    if arrow.types.is_decimal(column.type):
        # By way of text, each becomes the nearest float, as it does in one file.
        column = column.cast(arrow.string()).cast(arrow.float64())
    return parquet_column(column)


def find_parts(pattern: str) -> list[Part]:
    """The parts that have rows, in the order of their names, with 10 after 9."""
    filesystem, paths = part_paths(pattern)
    parts = [part for path in paths for part in _parts(filesystem, path, _keys(path, pattern))]
    if not parts:
        raise ValueError(f"{pattern} has no rows.")
    return parts


def _keys(path: str, pattern: str) -> dict[str, str]:
    """The keys in the names of a file's folders, but for those that the user's path fixes."""
    fixed = spelled_names(pattern)
    keys = {}
    for folder in PurePosixPath(path).parent.parts:
        name, equals, text = folder.partition("=")
        if name and equals and folder not in fixed:
            keys[unquote(name)] = "" if text == _NULL_KEY else unquote(text)
    return keys


def _parts(filesystem: Any, path: str, keys: dict[str, str]) -> Iterator[Part]:
    from pyarrow import parquet

    with damage(path, "Parquet"), filesystem.open(path, "rb") as stream:
        file = parquet.ParquetFile(stream)
        index = range_index(file)
    names = [*file.schema_arrow.names, *index]
    groups: list[int] = []
    rows = 0
    for group in range(file.num_row_groups):
        groups.append(group)
        rows += file.metadata.row_group(group).num_rows
        if rows >= _PART_ROWS or (rows and group == file.num_row_groups - 1):
            own = {name: values[:rows] for name, values in index.items()}
            index = {name: values[rows:] for name, values in index.items()}
            yield Part(filesystem, path, names, keys, groups, rows, own)
            groups = []
            rows = 0
