"""One Parquet file as a table."""

import io
from pathlib import Path
from typing import Any

from .._checks import Floats
from .cells import Exact
from .dates import StoredTimes
from .source import MOST_CELLS, damage
from .table import Column, Table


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
    return Table(source, table.column_names, columns, range(1, rows + 1), unit="row")


def parquet_column(column: Any) -> Column:
    """Numbers as an array, with NaN for a null, and anything else as text."""
    import pyarrow as arrow

    is_integer = arrow.types.is_integer(column.type)
    if is_integer or arrow.types.is_floating(column.type):
        if column.null_count or not is_integer:
            column = column.cast(arrow.float64(), safe=False)
        numbers: Floats = column.to_numpy()
        return numbers
    if arrow.types.is_date(column.type) or arrow.types.is_timestamp(column.type):
        return StoredTimes(column)
    as_text = Exact if arrow.types.is_decimal(column.type) else str
    return ["" if cell is None else as_text(cell) for cell in column.to_pylist()]
