"""The smallest piecewise-linear model that meets a stated error, with proof.

Start with `fit` for a table, `approximate` for a formula or a function, or `linearize` for a whole
Pyomo model. A fitted model prints what is proven of it. Its ``to_pyomo``, ``to_linopy`` and other
exports write it into your optimisation model, and its ``check`` judges the solution.

`solve` finds sparse solutions of max-plus equations.
"""

from importlib import import_module as _import_module
from typing import TYPE_CHECKING as _TYPE_CHECKING

from ._errors import InfeasibleError

if _TYPE_CHECKING:
    from ._algebra import maxplus, minplus, principal_solution
    from ._approximate import approximate
    from ._fitting import Tradeoff, fit, tradeoff
    from ._fitting.paper import gradient_slopes, slope_grid, tropical_regression
    from ._linearize import Linearization, linearize
    from ._model import (
        ConvexDifference,
        Curve,
        Groups,
        PiecewiseLinear,
        SoftMaximum,
        load,
        load_groups,
    )
    from ._planes import Domain, Report
    from ._sklearn import ConvexRegressor
    from ._solvers import Solution, solve

__version__ = "0.1.0"

__all__ = [
    "ConvexDifference",
    "ConvexRegressor",
    "Curve",
    "Domain",
    "Groups",
    "InfeasibleError",
    "Linearization",
    "PiecewiseLinear",
    "Report",
    "SoftMaximum",
    "Solution",
    "Tradeoff",
    "approximate",
    "fit",
    "gradient_slopes",
    "linearize",
    "load",
    "load_groups",
    "maxplus",
    "minplus",
    "principal_solution",
    "slope_grid",
    "solve",
    "tradeoff",
    "tropical_regression",
]

# Each name loads on first use, so that importing the package loads no Numba or scikit-learn.
_HOMES = {
    "_algebra": ("maxplus", "minplus", "principal_solution"),
    "_approximate": ("approximate",),
    "_fitting": ("Tradeoff", "fit", "tradeoff"),
    "_fitting.paper": ("gradient_slopes", "slope_grid", "tropical_regression"),
    "_linearize": ("Linearization", "linearize"),
    "_model": (
        "ConvexDifference",
        "Curve",
        "Groups",
        "PiecewiseLinear",
        "SoftMaximum",
        "load",
        "load_groups",
    ),
    "_planes": ("Domain", "Report"),
    "_sklearn": ("ConvexRegressor",),
    "_solvers": ("Solution", "solve"),
}

if not _TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        for home, names in _HOMES.items():
            if name in names:
                globals()[name] = getattr(_import_module(f".{home}", __name__), name)
                return globals()[name]
        raise AttributeError(f"module 'tropfit' has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
