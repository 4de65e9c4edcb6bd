"""`tradeoff`: error against piece count, from one walk."""

from dataclasses import dataclass, fields
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._checks import Floats, Ints, whole
from .._errors import did_you_mean
from .._model import plot_tradeoff, tradeoff_table
from .._run import Progress, Run
from .failures import explaining, missed_rules
from .fitters import fitter_for, refuse_unsupported
from .goals import delivered
from .problem import GOALS, FitOptions, Outcome, Request, with_numbers

_OF_THE_DATA = ("targets", "errors", "target_names", "clock")


@dataclass(frozen=True, eq=False)
class Tradeoff:
    """What `tradeoff` gives: ``models`` with ever more pieces. It prints as a table."""

    models: tuple[Any, ...]

    @property
    def pieces(self) -> Ints:
        """Each model's piece count."""
        return np.array([model.pieces for model in self.models])

    @property
    def max_error(self) -> Floats:
        """Each model's maximum error."""
        return np.array([model.report.max_error for model in self.models])

    @property
    def rms_error(self) -> Floats:
        """Each model's RMS error."""
        return np.array([model.report.rms_error for model in self.models])

    @property
    def floor(self) -> float | None:
        """The least maximum error of any function of this shape, if it was computed."""
        floor: float | None = self.models[-1].report.floor
        return floor

    def plot(self) -> Any:
        """A Matplotlib figure of both errors against the piece count."""
        return plot_tradeoff(self.models)

    def __repr__(self) -> str:
        return tradeoff_table(self.models)


def tradeoff(
    X: ArrayLike,
    y: ArrayLike,
    *,
    max_pieces: int = 12,
    loss: str | None = None,
    effort: float = 1.0,
    seed: int = 0,
    progress: Progress | None = None,
    **options: Any,
) -> Tradeoff:
    """The best fit for each count of pieces, to help you choose an error.

    It goes from 1 to ``max_pieces``, and takes far less time than as many calls of `fit`.

    Each model is what ``fit(X, y, pieces=k, loss=loss)`` returns. Counts that gain nothing are
    left out. ``options`` are those of `fit`: ``shape``, ``side``, ``space``, ``slope_bounds``,
    ``weights``, ``through``, ``between``, ``relative``, ``smooth``, ``quantile``, ``expectile``,
    ``input_names`` and ``target_name``. ``loss`` is "max" unless one of those is a loss itself.
    """
    most = whole("max_pieces", max_pieces)
    run = Run.checked(effort, seed, progress)
    X, checked = with_numbers(X, y, _checked_options(most, loss, options))
    for name in checked.curve_features:
        raise ValueError(f"tradeoff does not go with {name}. Call fit for each piece count.")
    refuse_unsupported(checked)
    request = Request.checked(X, y, checked, run.part(1))
    fitter = fitter_for(request)
    kept: list[Outcome] = []
    with explaining(request):
        for size in range(1, most + 1):
            run.tell("adding pieces", size / most)
            if (outcome := fitter.best(size)) is not None:
                kept = [*(smaller for smaller in kept if smaller.pieces < outcome.pieces), outcome]
    if not kept:
        raise missed_rules(request)
    outcomes = (delivered(request, fitter, outcome) for outcome in kept)
    return Tradeoff(tuple(request.model(outcome, fitter.by_maximum) for outcome in outcomes))


def _checked_options(most: int, loss: str | None, options: dict[str, Any]) -> FitOptions:
    known = [field.name for field in fields(FitOptions) if field.name not in _OF_THE_DATA]
    for name in options:
        if name in GOALS:
            raise ValueError(
                f"tradeoff takes no {name}: it fits every piece count up to max_pieces. Give "
                f"max_pieces, or call fit with {name}."
            )
        if name not in known:
            raise TypeError(f"tradeoff has no option {name!r}.{did_you_mean(name, known)}")
    if loss is None:
        is_asymmetric = FitOptions(**options).asymmetry.level
        loss = "squared" if is_asymmetric else "max"
    return FitOptions(pieces=most, loss=loss, **options)
