"""A model as constraints in a modelling library.

Each ``for_...`` file renders a formulation in one library. To pair data with variables they use
`keys.py` and `points.py` (one constraint at a time), `arrays.py` (by place) or `labels.py` (by
named dimension). A soft maximum has no linear rows: `smooth.py` writes it, and `starts.py` gives
its variables their first values. `solution.py` reads the same operands after a solve, and
`jumps.py` finds their side of a jump.

A new library is a file like `for_pulp.py`. Offer it here and in `_exports`, and give `Model` a
``to_...`` method that calls it.
"""

from .for_cvxpy import to_cvxpy
from .for_gpkit import to_gpkit
from .for_gurobi import to_gurobi
from .for_linopy import to_linopy
from .for_pulp import to_pulp
from .for_pyomo import to_pyomo
from .for_pypsa import to_pypsa
from .smooth import smooth_to_cvxpy, smooth_to_gpkit, smooth_to_pyomo
from .solution import Verdict, verdict_on
from .targets import arranged

__all__ = [
    "Verdict",
    "arranged",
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
]
