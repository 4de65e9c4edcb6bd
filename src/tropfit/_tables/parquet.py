"""One Parquet file as a table."""

import io
from pathlib import Path
from typing import Any

import numpy as np

from .._checks import Floats
from .cells import Exact
from .dates import StoredTimes
from .source import MOST_CELLS, damage
from .table import Column, Table

PARQUET_MARK = b"PAR1"
# Above this size, neighbouring whole numbers share a float.
_MOST_EXACT_INTEGER = 2**53


def parquet_table(source: str, data: bytes | Path) -> Table:
    from pyarrow import parquet

    with damage(source, "Parquet"):
        file = parquet.ParquetFile(io.BytesIO(data) if isinstance(data, bytes) else data)
    rows = file.metadata.num_rows
    if not 0 < rows * file.metadata.num_columns <= MOST_CELLS:
        raise ValueError(
            f"{source} has {rows:,} rows. One Parquet file must hold from 1 to {MOST_CELLS:,} "
            "cells; for more, give a pattern such as 'parts/*.parquet'."
        )
    with damage(source, "Parquet"):
        table = file.read()
        columns = [parquet_column(column) for column in table.columns]
        index = range_index(file)
    columns += [np.array(values) for values in index.values()]
    return Table(source, [*table.column_names, *index], columns, range(1, rows + 1), unit="row")


def range_index(file: Any) -> dict[str, range]:
    """A named index of even steps, which pandas stores as metadata and not as a column."""
    schema = file.schema_arrow
    index = {}
    for level in (schema.pandas_metadata or {}).get("index_columns", []):
        if isinstance(level, dict) and level.get("kind") == "range" and level["name"] is not None:
            values = range(level["start"], level["stop"], level["step"])
            # Rows that were cut from a frame may keep its metadata, which no longer fits them.
            if len(values) == file.metadata.num_rows and str(level["name"]) not in schema.names:
                index[str(level["name"])] = values
    return index


def parquet_column(column: Any) -> Column:
    """Numbers as an array, with NaN for a null, and as text whatever that would change."""
    import pyarrow as arrow

    is_integer = arrow.types.is_integer(column.type)
    if is_integer or arrow.types.is_floating(column.type):
        is_whole = is_integer and not column.null_count
        numbers: Floats = (column if is_whole else column.cast("float64", safe=False)).to_numpy()
        if is_whole or not is_integer or not (np.abs(numbers) >= _MOST_EXACT_INTEGER).any():
            return numbers
    if arrow.types.is_date(column.type) or arrow.types.is_timestamp(column.type):
        return StoredTimes(column)
    as_text = Exact if is_integer or arrow.types.is_decimal(column.type) else str
    return ["" if cell is None else as_text(cell) for cell in column.to_pylist()]
