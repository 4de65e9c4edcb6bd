"""Max-plus products, the principal solution, and equations in the other semirings.

The principal solution is the greatest x with A ⊞ x <= b. An entry's slack is how far its column,
at that x, falls short of b in its row; the solvers need nothing else of an equation.

Read `products` and then `product_kernels` for the public products. Read `system` and then
`slack_kernels` for how an equation is checked and reduced to its slack, and `sides_kernels` for
several right-hand sides. `norms` measures errors.
"""

from .norms import fill_powers, norm, power
from .products import maxplus, minplus, principal_solution
from .sides_kernels import RUN, Sides, column_gain, column_slacks, list_slacks
from .slack_kernels import (
    MINIMUM,
    PLUS,
    TIMES,
    Columns,
    dense_columns,
    errors_left,
    kept_starts,
    sum_allowance,
)
from .system import ALGEBRAS, System

__all__ = [
    "ALGEBRAS",
    "MINIMUM",
    "PLUS",
    "RUN",
    "TIMES",
    "Columns",
    "Sides",
    "System",
    "column_gain",
    "column_slacks",
    "dense_columns",
    "errors_left",
    "fill_powers",
    "kept_starts",
    "list_slacks",
    "maxplus",
    "minplus",
    "norm",
    "power",
    "principal_solution",
    "sum_allowance",
]
