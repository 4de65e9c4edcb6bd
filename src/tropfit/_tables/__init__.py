"""Files as people save them, read into named columns.

Start with `read.py`, which opens any kind of file. Text passes through `text.py` (bytes to rows of
cells), and a workbook through `workbook.py` and `failed_cells.py`. `cell_table.py` makes a table of
those rows, by `sheet.py` (what each row is, and which is the header), `layout.py` (cutting the
table out) and `ends.py` (where it stops). The result is the `Table` of `table.py`. `cells.py`
parses its numbers, and `date_cells.py` and `dates.py` its dates.

A large text file takes a shorter way to the same table: `large.py` has PyArrow read its regular
`blocks.py` into the columns of `packed.py`, and `fields.py` writes those back as CSV.

`grid.py` and `wide.py` turn those forms into one row a point, the first after `grid_axes.py` and
`axis_labels.py` have found its axes. `parquet.py` reads one such file, and `parts.py` many by Dask,
from `part_paths.py` and `part_files.py`. `matrix.py` reads the two sides of an equation.
"""

from .cells import Name
from .fields import csv_blocks, is_packed
from .grid import from_grid, looks_like_grid
from .matrix import read_matrix, read_targets
from .parts import open_parts, read_parts
from .read import opened, read_table
from .source import Hints
from .table import Table
from .wide import fills, from_wide, stem, wide_patterns

__all__ = [
    "Hints",
    "Name",
    "Table",
    "csv_blocks",
    "fills",
    "from_grid",
    "from_wide",
    "is_packed",
    "looks_like_grid",
    "open_parts",
    "opened",
    "read_matrix",
    "read_parts",
    "read_table",
    "read_targets",
    "stem",
    "wide_patterns",
]
