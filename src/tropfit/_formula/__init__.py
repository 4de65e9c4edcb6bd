"""A formula: text as a small tree, and its values, derivatives and intervals.

`parsing` reads text into the nodes of `tree`, and never runs it. `intervals` is arithmetic that
rounds outward, and `functions` has each function with its two derivatives in that arithmetic.
`enclosing` carries those through a tree, and `survey` uses them to find where a formula is
undefined or extreme. `terms` splits a formula into a sum of curves, and `printing` writes it.
"""

from .enclosing import Strays, enclosure_at, strays_on, strays_on_cells
from .functions import FUNCTIONS
from .intervals import Interval
from .parsing import compared, parsed, power
from .printing import bracketed, in_text
from .survey import Undefined, extreme_points
from .terms import Ridge, Slopes, affine_form, ridge_of, ridges_of, terms_of
from .tree import Node, constant, inputs_in, values_at, variable

__all__ = [
    "FUNCTIONS",
    "Interval",
    "Node",
    "Ridge",
    "Slopes",
    "Strays",
    "Undefined",
    "affine_form",
    "bracketed",
    "compared",
    "constant",
    "enclosure_at",
    "extreme_points",
    "in_text",
    "inputs_in",
    "parsed",
    "power",
    "ridge_of",
    "ridges_of",
    "strays_on",
    "strays_on_cells",
    "terms_of",
    "values_at",
    "variable",
]
