"""Rows of data in blocks, wherever they are: in memory, in a memory map or in Dask.

`blocks` is the one map over blocks that hides where they live. `rows` checks a user's arrays and
cuts them into such blocks, with the compiled passes of `row_kernels`. `lazy` keeps the rows of
lazy inputs and targets paired.
"""

from .blocks import Blocks, row_blocks
from .lazy import dask_array, in_memory, shuffles_of
from .rows import (
    BLOCK_ROWS,
    RowBlock,
    Summary,
    checked_points,
    paired,
    per_row,
    points,
    split_rows,
    target_columns,
)

__all__ = [
    "BLOCK_ROWS",
    "Blocks",
    "RowBlock",
    "Summary",
    "checked_points",
    "dask_array",
    "in_memory",
    "paired",
    "per_row",
    "points",
    "row_blocks",
    "shuffles_of",
    "split_rows",
    "target_columns",
]
