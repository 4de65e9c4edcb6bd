"""A table in many Parquet files, read by Dask and never gathered."""

import logging
from collections.abc import Sequence
from contextlib import ExitStack
from functools import partial
from typing import Any

import numpy as np

from .._checks import Floats
from .._errors import counted, require
from .part_files import Part, find_parts
from .table import Column, Table

# A scheduler that is up answers at once, and a mistyped address should not hang the command.
_CONNECT_SECONDS = 10
# Enough rows to tell a column of numbers from one of words.
_SAMPLE_ROWS = 2000


def open_parts(pattern: str, scheduler: str | None, stack: ExitStack) -> tuple[list[Part], Table]:
    """The parts, and a table without rows whose columns are samples of theirs."""
    parts = find_parts(pattern)
    if scheduler is not None:
        logging.getLogger("distributed").setLevel(logging.CRITICAL)
        try:
            client = require("distributed", "dask").Client(scheduler, timeout=_CONNECT_SECONDS)
            stack.enter_context(client)
        except (OSError, ValueError) as error:
            raise ValueError(f"No Dask scheduler answers at {scheduler}: {error}") from None
    stored = dict.fromkeys(name for part in parts for name in part.names)
    keys = dict.fromkeys(name for part in parts for name in part.keys if name not in stored)
    columns = _samples(parts, list(stored))
    columns += [[part.keys.get(name, "") for part in parts] for name in keys]
    return parts, Table(pattern, [*stored, *keys], columns, [], "row")


def _samples(parts: Sequence[Part], names: list[str]) -> list[Column]:
    """The head of each column or, if that is empty, the first part of it that is not."""
    table = Table("", names, parts[0].columns(names, _SAMPLE_ROWS), [])
    for part in parts:
        empty = [k for k in range(len(names)) if table.unfit(k) == "empty"]
        if not empty:
            break
        for k, column in zip(empty, part.columns([names[k] for k in empty]), strict=True):
            table.columns[k] = column
    return table.columns


def _part_values(part: Part, source: str, names: list[str], first: int) -> Floats:
    lines = range(first + 1, first + part.rows + 1)
    table = Table(source, names, part.columns(names), lines, "row")
    return np.column_stack([table.numbers(k) for k in range(len(names))])


def read_parts(parts: Sequence[Part], table: Table, used: Sequence[int], drop_missing: bool) -> Any:
    """These columns as one Dask array. The table learns how many rows there are."""
    dask = require("dask", "dask")
    arrays = require("dask.array", "dask")
    for k in used:
        if table.unfit(k) in ("text", "dates"):
            raise ValueError(f"Column {table.label(k)!r} of {table.source} is not numeric.")
    names = [table.names[k] for k in used]
    chunks = []
    first = 0
    for part in parts:
        task = dask.delayed(partial(_part_values, part, table.source, names, first))()
        chunks.append(arrays.from_delayed(task, (part.rows, len(used)), float))
        first += part.rows
    values = arrays.concatenate(chunks)
    table.lines = range(1, len(values) + 1)
    incomplete = np.isnan(values).any(axis=1)
    count = int(incomplete.sum().compute())
    if count and not drop_missing:
        row = int(incomplete.argmax().compute())
        k = used[int(np.isnan(values[row].compute()).argmax())]
        raise ValueError(
            f"{table.place(row, k)} is missing. Give --drop-missing to drop "
            f"{counted(count, 'such row')}."
        )
    if count:
        table.unit = "complete row"
        values = values[~incomplete].compute_chunk_sizes()
    return values
