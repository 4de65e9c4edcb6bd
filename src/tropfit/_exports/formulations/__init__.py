"""A model as linear rows over named symbols, which the libraries and the LP file only render.

`formulation.py` writes the rows. `request.py` checks what a user asked for, and chooses the rows
that it needs.
"""

from .formulation import (
    NATURAL,
    STATUS,
    TARGET,
    Formulation,
    Helper,
    LinearRow,
    Switch,
    Symbol,
    binaries,
    needs_binaries,
)
from .request import (
    COMPARE,
    ExportOptions,
    OperandData,
    check_inputs,
    check_space,
    each_input,
    formulation_for,
    free_name,
    refuse_gaps,
    relation_of,
    switch_of_data,
)

__all__ = [
    "COMPARE",
    "NATURAL",
    "STATUS",
    "TARGET",
    "ExportOptions",
    "Formulation",
    "Helper",
    "LinearRow",
    "OperandData",
    "Switch",
    "Symbol",
    "binaries",
    "check_inputs",
    "check_space",
    "each_input",
    "formulation_for",
    "free_name",
    "needs_binaries",
    "refuse_gaps",
    "relation_of",
    "switch_of_data",
]
