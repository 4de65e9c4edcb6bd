"""A model written for other software.

`formulations/` writes a model once, as linear rows over named symbols. `libraries/` renders those
rows in each modelling library, and `files/` writes LP files, source code and LaTeX.
"""

from .files import (
    COptions,
    c_text,
    csv_text,
    latex_text,
    lp_text,
    points_text,
    python_text,
    warn_of_mixed_shapes,
)
from .formulations import ExportOptions, binaries, free_name
from .libraries import (
    Verdict,
    arranged,
    smooth_to_cvxpy,
    smooth_to_gpkit,
    smooth_to_pyomo,
    to_cvxpy,
    to_gpkit,
    to_gurobi,
    to_linopy,
    to_pulp,
    to_pyomo,
    to_pypsa,
    verdict_on,
)

__all__ = [
    "COptions",
    "ExportOptions",
    "Verdict",
    "arranged",
    "binaries",
    "c_text",
    "csv_text",
    "free_name",
    "latex_text",
    "lp_text",
    "points_text",
    "python_text",
    "smooth_to_cvxpy",
    "smooth_to_gpkit",
    "smooth_to_pyomo",
    "to_cvxpy",
    "to_gpkit",
    "to_gurobi",
    "to_linopy",
    "to_pulp",
    "to_pyomo",
    "to_pypsa",
    "verdict_on",
    "warn_of_mixed_shapes",
]
