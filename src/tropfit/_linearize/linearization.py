"""`Linearization`: a linear model, and the way back to the model that it was made from."""

from typing import Any

import numpy as np

from .._run import Progress, Run
from .reading import span_of
from .refining import refine
from .table import table_of_terms
from .terms import Factored
from .truth import Truth, truth_of
from .writing import Writer


class Linearization:
    """What `linearize` gives. It prints as a table of its terms.

    Attributes
    ----------
    model : a linear Pyomo model, with all the components of the original under their own names
    """

    def __init__(
        self,
        original: Any,
        model: Any,
        twins: list[tuple[Any, Any]],
        factored: Factored,
        relax: bool,
        run: Run,
    ) -> None:
        """``twins`` pairs each variable of the original with its copy."""
        self.model = model
        self._original = original
        self._twins = twins
        self._factored = factored
        self._relax = relax
        self._items = factored.variables
        if factored.rows:
            self._writer = Writer(model, factored, relax)
            self._writer.write_curves(run)
            self._items = self._writer.items

    def load(self) -> Truth:
        """After a solve: copy the values to the original model, and hold them against it.

        Returns
        -------
        Truth
            It prints as a sentence, and has the true ``objective``, and the worst ``violation``
            with the name of its ``constraint``.
        """
        self._refuse_unsolved()
        in_terms = set(map(id, self._factored.variables.values()))
        for own, copy in self._twins:
            if own.fixed or (copy.value is None and id(copy) not in in_terms):
                continue
            value = copy.value or 0.0  # A solver gives no value to a variable that has cancelled.
            value = round(value) if own.is_integer() else value
            low, high = span_of(copy)
            own.set_value(min(max(value, low), high), skip_validation=True)
        return truth_of(self._original)

    def refine(self, *, progress: Progress | None = None) -> int:
        """After a solve: add breakpoints to `model` where the solution gains from a term's error.

        With ``relax=True`` every true solution stays feasible, and the bound never gets worse.

        Returns
        -------
        int
            How many curves were refined. It is 0 once the solution is as exact as it can be.
        """
        self._refuse_unsolved()
        solved = np.zeros(len(self._factored.spans))
        solved[list(self._items)] = [item.value or 0.0 for item in self._items.values()]
        count = refine(self._factored, solved, self._relax)
        if count:
            self._writer.write_curves(Run.checked(1.0, 0, progress))
        return count

    def _refuse_unsolved(self) -> None:
        items = [self._items[k] for k in self._factored.terms if k in self._items]
        items = items or [copy for _, copy in self._twins]
        if items and all(item.value is None for item in items):
            raise ValueError("The linear model has no solution yet. Solve linear.model first.")

    def __repr__(self) -> str:
        return table_of_terms(self._factored, self._relax)
