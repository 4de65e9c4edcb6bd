"""A model as the text of a file.

`lp_file.py` renders a formulation for a solver. `source_files.py` writes CSV and Python, with
`curve_files.py` for a curve and `smooth_source.py` for a soft maximum. `c_source.py` writes C, with
`c_tables.py` for a table of breakpoints, `c_integers.py` for one in whole numbers, and `c_names.py`
for the user's words. `latex.py` writes a formula. `lookup.py` lists a curve's segments for them.

A new format is a function from `Models` to text. Offer it here and in `_exports`, and add it to the
writers in `_cli/commands/export.py`.
"""

from .c_source import COptions, c_text
from .latex import latex_text
from .lp_file import lp_text, warn_of_mixed_shapes
from .source_files import csv_text, points_text, python_text

__all__ = [
    "COptions",
    "c_text",
    "csv_text",
    "latex_text",
    "lp_text",
    "points_text",
    "python_text",
    "warn_of_mixed_shapes",
]
