"""The methods that every kind of model has. They only delegate."""

from collections.abc import Callable, Mapping, Sequence
from functools import cached_property
from typing import Any

from numpy.typing import ArrayLike

from .._checks import SPACES, Flags, Floats, box, loggable, option
from .._exports import to_gpkit
from .._files import PathLike, write_text
from .._planes import (
    Clock,
    Description,
    Domain,
    Models,
    Parts,
    Report,
    alone,
    breakpoints,
    checked_names,
    refuse_smooth,
    stated,
    unit_model_of,
)
from .._run import Progress
from . import one_input, plots, sections, storage, text
from .exportable import Exportable


def described(
    inputs: int,
    space: str,
    input_names: Sequence[str] | None,
    target_name: str | None,
    bounds: ArrayLike | None,
    report: Report | None,
    domain: Any,
    clock: Clock | None,
) -> dict[str, Any]:
    """What every kind of model has but its shape, checked and read-only."""
    ends = None if bounds is None else box("bounds", bounds, inputs)
    option("space", space, SPACES)
    if ends is not None:
        if space == "log":
            loggable("bounds", ends)
        ends.flags.writeable = False
    if clock is not None and (not isinstance(clock, Clock) or inputs != 1):
        raise ValueError("clock must be that of another model, and is for one input.")
    names, target = checked_names(input_names, target_name, inputs)
    return {
        "space": space,
        "input_names": names,
        "target_name": target,
        "bounds": ends,
        "report": storage.checked_report(report),
        "domain": stated(Domain.of_a_box(names, space, ends), domain),
        "clock": clock,
    }


# Each kind of model by its name, for a method here that gives a kind which is built on this class.
KINDS: dict[str, Callable[..., "Model"]] = {}


class Model(Description, Exportable):
    """A fitted function, with its names, its bounds and its report."""

    def __init_subclass__(cls) -> None:
        KINDS.setdefault(cls.__name__, cls)

    def predict(self, X: ArrayLike) -> Floats:
        """The model's value at each row of X, (m, d). A 1-D X is m points of one input.

        A frame's columns are matched by name. A Dask array or frame gives a Dask array.
        """
        return self._each_row(X, "value")  # type: ignore[no-any-return]

    def gradient(self, X: ArrayLike) -> Floats:
        """The gradient of `predict` at each row, (m, d). At a kink, the first active piece's."""
        return self._each_row(X, "gradient")  # type: ignore[no-any-return]

    def contains(self, X: ArrayLike) -> Flags:
        """Whether each row of X is in the model's `domain`, or outside it only by rounding."""
        return self._each_row(X, "inside")  # type: ignore[no-any-return]

    def _each_row(self, X: ArrayLike, what: str) -> Any:
        from .evaluation import each_row

        return each_row(self, X, what)

    def plot(self, X: ArrayLike | None = None, y: ArrayLike | None = None) -> Any:
        """A Matplotlib figure of the model, with this data and its residuals if they are given."""
        return plots.plot_model(self, X, y)

    def save(self, path: PathLike) -> None:
        """Write the model as JSON, whole or not at all."""
        content = storage.document(alone(self))
        write_text(path, storage.json_text(content))

    def simplify(
        self,
        max_error: float,
        bounds: ArrayLike | None = None,
        *,
        domain: Any = None,
        effort: float = 1.0,
        seed: int = 0,
        progress: Progress | None = None,
    ) -> "Model":
        """A model of fewer of these planes, within an error that is proven on the bounds."""
        raise NotImplementedError

    def breakpoints(self) -> tuple[Any, Floats]:
        """The input and the target at each corner of a model of one input, ends included."""
        x, y = breakpoints(self)
        return x if self.clock is None else self.clock.times(x), y

    def segments(self) -> Any:
        """A row for each segment of a model of one input, as a NumPy record array.

        Its columns are ``x_start``, ``x_end``, ``y_start``, ``y_end``, ``slope`` and ``intercept``,
        after ``target`` if there are several. ``pandas.DataFrame`` takes it as it is.
        """
        return one_input.segment_table(self)

    def inverse(self) -> "Model":
        """x from y, as a `Curve`, for a model of one input that only rises or only falls.

        Its ``report.max_error`` is in the units of x: the most that this model's error can move x.
        A flat segment becomes a jump. For dates, it gives the numbers that ``clock`` counts.
        """
        x, y, description = one_input.inverse_of(self)
        return KINDS["Curve"](x, y, **description)

    def to_gpkit(self, x: Any, y: Any, *, bounds: bool | str = False) -> list[Any]:
        """A log-space model as GPkit constraints on positive x and y."""
        return to_gpkit(self, x, y, bounds)

    @property
    def _models(self) -> Models[Description]:
        return alone(self)

    @property
    def formula(self) -> str | None:
        """The formula that this model approximates, if it was made from one."""
        return self.report.formula

    @cached_property
    def regions(self) -> int:
        """How many linear regions the model has within its bounds.

        With ``relation="=="``, a solver pays for each with a binary variable.
        """
        refuse_smooth(self, "A count of regions")
        return unit_model_of(self, "A count of regions").region_count()

    def at(self, values: Mapping[str, float] | None = None, /, **named: float) -> "Model":
        """The model of the other inputs, when these have these values: ``model.at(air=5)``.

        For a name with spaces, write ``at({"air temp": 5})``. Pieces that never give the value
        there are dropped.
        """
        parts, description = sections.section_of(self, {**(values or {}), **named})
        return self._with_parts(parts, **description)

    def within(self, bounds: Any = None, domain: Any = None) -> "Model":
        """The model on a smaller domain, without the pieces that are idle there.

        Parameters
        ----------
        bounds : a (low, high) pair for each input, or a dict of some by name, optional
        domain : list of linear constraints such as ``"p1 >= p2"``, or (A, b), optional
        """
        parts, description = sections.part_of(self, bounds, domain)
        return self._with_parts(parts, **description)

    def _with_parts(self, parts: Parts, **description: Any) -> "Model":
        """A model of the same kind and shape, with other planes."""
        raise NotImplementedError

    @property
    def _description(self) -> dict[str, Any]:
        """The keywords that the constructors of all kinds share."""
        names = ("space", "input_names", "target_name", "bounds", "report", "domain", "clock")
        return {name: getattr(self, name) for name in names}

    def __repr__(self) -> str:
        return text.summary(self)

    def _repr_html_(self) -> str:
        return text.summary_html(self)


def redescribed(model: Model, **changes: Any) -> Model:
    """The same planes with other names, other bounds or another report."""
    recipe: Any = model.__reduce__()
    changed: Model = recipe[0](*recipe[1], **changes)
    return changed
