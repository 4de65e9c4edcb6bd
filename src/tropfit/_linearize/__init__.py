"""A whole nonlinear Pyomo model as a MILP.

A *symbol* is a variable of the user's or a *term*. A term is a curve in one linear form of earlier
symbols, or the product of two such forms. Every row is then linear in the symbols.

`linearize.py` takes these steps, and gives the `linearization.py` that a user holds:

1. `reading.py` turns Pyomo's expressions into trees, and `splitting.py` those into `terms.py`.
   `merging.py` saves products.
2. `ranges.py` finds the range of every term, and what stands in the way of one.
3. `allotting.py` gives each term its error, and one of the `bands.py` that holds it.
4. `writing.py` puts them into the model, by the exports of a `Curve`.

After a solve, `truth.py` holds the solution against the true model, and `refining.py` narrows the
bands near it. `table.py` prints the terms.
"""

from .linearization import Linearization
from .linearize import linearize

__all__ = ["Linearization", "linearize"]
