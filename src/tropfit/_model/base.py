"""The methods that every kind of model has. They only delegate."""

from collections.abc import Sequence
from typing import Any

from numpy.typing import ArrayLike

from .._checks import SPACES, Floats, box, loggable, option
from .._exports import (
    ExportOptions,
    lp_text,
    to_cvxpy,
    to_gpkit,
    to_gurobi,
    to_linopy,
    to_pulp,
    to_pyomo,
)
from .._files import PathLike, write_text
from .._planes import Description, Report, alone, breakpoints, checked_names
from .._run import Progress
from . import plots, storage, text


def described(
    inputs: int,
    space: str,
    input_names: Sequence[str] | None,
    target_name: str | None,
    bounds: ArrayLike | None,
    report: Report | None,
) -> dict[str, Any]:
    """What every kind of model has but its shape, checked and read-only."""
    ends = None if bounds is None else box("bounds", bounds, inputs)
    option("space", space, SPACES)
    if ends is not None:
        if space == "log":
            loggable("bounds", ends)
        ends.flags.writeable = False
    names, target = checked_names(input_names, target_name, inputs)
    return {
        "space": space,
        "input_names": names,
        "target_name": target,
        "bounds": ends,
        "report": storage.checked_report(report),
    }


class Model(Description):
    """A fitted function, with its names, its bounds and its report."""

    def predict(self, X: ArrayLike) -> Floats:
        """The model's value at each row of X, (m, d). A 1-D X is m points of one input.

        A frame's columns are matched by name. A Dask array or frame gives a Dask array.
        """
        return self._each_row(X, "value")  # type: ignore[no-any-return]

    def gradient(self, X: ArrayLike) -> Floats:
        """The gradient of `predict` at each row, (m, d). At a kink, the first active piece's."""
        return self._each_row(X, "gradient")  # type: ignore[no-any-return]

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
        effort: float = 1.0,
        seed: int = 0,
        progress: Progress | None = None,
    ) -> "Model":
        """A model of fewer of these planes, within an error that is proven on the bounds."""
        raise NotImplementedError

    def breakpoints(self) -> tuple[Floats, Floats]:
        """The input and the target at each corner of a model of one input, ends included."""
        return breakpoints(self)

    def to_pyomo(
        self,
        block: Any,
        x: Any,
        y: Any,
        *,
        relation: str | None = None,
        status: Any = None,
        bounds: bool = False,
        logs: bool = False,
        name: str | None = None,
    ) -> Any:
        """Add constraints that tie y to the model to a Pyomo block, and return them.

        Parameters
        ----------
        x : list, or dict by name, with one entry an input
            A variable, an expression or data. Each is matched with y by its index.
        y : variable or expression, indexed or not
        relation : {">=", "<=", "=="}, optional
            y against the model. By default ">=" if it is convex, "<=" if it is concave, and
            otherwise "==". Any other relation adds binary variables.
        status : optional
            Whether the unit is on, or how many equal units are. At 0, y and every input that is
            a variable are 0.
        bounds : bool
            Keep the variables within the model's bounds. Binaries and a status always do.
        logs : bool
            For a log-space model: x and y stand for the logarithms.
        name : str, optional
        """
        options = ExportOptions(relation, status, bounds, logs, name)
        return to_pyomo(self, block, x, y, options)

    def to_linopy(
        self,
        model: Any,
        x: Any,
        y: Any,
        *,
        relation: str | None = None,
        status: Any = None,
        bounds: bool = False,
        logs: bool = False,
        name: str | None = None,
    ) -> Any:
        """As `to_pyomo`, for a linopy model. Where y is masked, nothing is written."""
        options = ExportOptions(relation, status, bounds, logs, name)
        return to_linopy(self, model, x, y, options)

    def to_gurobi(
        self,
        host: Any,
        x: Any,
        y: Any,
        *,
        relation: str | None = None,
        status: Any = None,
        bounds: bool = False,
        logs: bool = False,
        name: str | None = None,
    ) -> Any:
        """As `to_pyomo`, for a gurobipy model: on variables, tupledicts or matrix variables."""
        options = ExportOptions(relation, status, bounds, logs, name)
        return to_gurobi(self, host, x, y, options)

    def to_pulp(
        self,
        problem: Any,
        x: Any,
        y: Any,
        *,
        relation: str | None = None,
        status: Any = None,
        bounds: bool = False,
        logs: bool = False,
        name: str | None = None,
    ) -> Any:
        """As `to_pyomo`, for a PuLP problem: on variables, or dicts or lists of them."""
        options = ExportOptions(relation, status, bounds, logs, name)
        return to_pulp(self, problem, x, y, options)

    def to_cvxpy(
        self,
        x: Any,
        y: Any = None,
        *,
        relation: str | None = None,
        status: Any = None,
        bounds: bool = False,
        logs: bool = False,
    ) -> Any:
        """The model as a CVXPY expression or, given y, as a list of constraints like `to_pyomo`.

        ``x`` may also be a vector of the inputs, or an (m, d) matrix of points. The result is DCP,
        or DGP in log space.
        """
        return to_cvxpy(self, x, y, ExportOptions(relation, status, bounds, logs))

    def to_gpkit(self, x: Any, y: Any, *, bounds: bool = False) -> list[Any]:
        """A log-space model as GPkit constraints on positive x and y."""
        return to_gpkit(self, x, y, bounds)

    def to_lp(self, path: PathLike, *, relation: str | None = None, bounds: bool = True) -> None:
        """Write an LP file whose objective presses the target onto the model.

        The inputs keep to the model's bounds, if it has any, unless ``bounds`` is False.
        """
        write_text(path, lp_text(alone(self), bounds, relation))

    @property
    def _description(self) -> dict[str, Any]:
        """The keywords that the constructors of all kinds share."""
        names = ("space", "input_names", "target_name", "bounds", "report")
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
