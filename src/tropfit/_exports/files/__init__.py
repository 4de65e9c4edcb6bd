"""A model as the text of a file.

`lp_file.py` renders a formulation for a solver. `source_files.py` writes CSV, Python and C, with
`smooth_source.py` for a soft maximum, and `latex.py` writes a formula.

A new format is a function from `Models` to text. Offer it here and in `_exports`, and add it to the
writers in `_cli/commands/export.py`.
"""

from .latex import latex_text
from .lp_file import lp_text, warn_of_mixed_shapes
from .source_files import c_text, csv_text, points_text, python_text

__all__ = [
    "c_text",
    "csv_text",
    "latex_text",
    "lp_text",
    "points_text",
    "python_text",
    "warn_of_mixed_shapes",
]
