"""A model as linear rows over named symbols, which the libraries and the LP file only render.

Read in this order:

1. `operands` is what a library tells of the inputs, y and the status at each point.
2. `request` checks what a user asked for, and sorts the points by the `setting` that they need.
   `cautions` warns of what would give a wrong optimum in silence.
3. `choice` picks the formulation for a setting: `planes`, `segments`, `multiple_choice` or
   `big_m`. Those write `rows` in the terms of a `scene`.
4. `plan` holds the formulations of all the points, for the libraries that write arrays.
"""

from .cautions import check_inputs, ends_of
from .choice import binaries, needs_binaries
from .operands import Operand, Operands, each_input, refuse_gaps
from .plan import Block, Plan
from .request import (
    check_space,
    free_name,
    models_at,
    plan_for,
    relation_of,
    relations_of,
    shared_places,
)
from .rows import MOST, STATUS, TARGET, Formulation, Helper, LinearRow, Symbol
from .setting import COMPARE, NATURAL, ExportOptions, room_of

__all__ = [
    "COMPARE",
    "MOST",
    "NATURAL",
    "STATUS",
    "TARGET",
    "Block",
    "ExportOptions",
    "Formulation",
    "Helper",
    "LinearRow",
    "Operand",
    "Operands",
    "Plan",
    "Symbol",
    "binaries",
    "check_inputs",
    "check_space",
    "each_input",
    "ends_of",
    "free_name",
    "models_at",
    "needs_binaries",
    "plan_for",
    "refuse_gaps",
    "relation_of",
    "relations_of",
    "room_of",
    "shared_places",
]
