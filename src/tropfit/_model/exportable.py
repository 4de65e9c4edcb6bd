"""The exports, which a model and a group of models have alike. They only delegate."""

from typing import Any

from .. import _exports as exports
from .._checks import Floats
from .._errors import did_you_mean
from .._exports import COptions, ExportOptions, Verdict
from .._files import PathLike, write_text
from .._planes import Description, Models


class Exportable:
    """Anything that can be written into an optimisation model."""

    @property
    def _models(self) -> Models[Description]:
        raise NotImplementedError

    def _options(self, given: dict[str, Any], *without: str) -> ExportOptions:
        known = [name for name in ExportOptions._fields if name not in without]
        if not self._models.keys:
            known.remove("by")
        for name in given:
            if name not in known:
                raise TypeError(f"There is no option {name!r} here.{did_you_mean(name, known)}")
        return ExportOptions(**given)

    def _arranged(self, x: Any, y: Any) -> tuple[Any, Any]:
        return exports.arranged(self._models, x, y)

    def to_pyomo(self, block: Any, x: Any, y: Any, **options: Any) -> Any:
        """Add constraints that tie y to the model to a Pyomo block, and return them.

        Parameters
        ----------
        x : list, or dict by name, with an entry for each input
            A variable, an expression or data. Each is matched with y by its index.
        y : variable or expression, indexed or not
            For a `Curve` of several targets, a list of them or a dict by name.
        relation : {">=", "<=", "=="}, optional
            y against the model. By default ">=" if it is convex, "<=" if it is concave, and
            otherwise "==". Any other relation adds binary variables. Several targets may each have
            their own, in a list.
        status : optional
            Whether the unit is on, or how many equal units are. y and every input that is a
            variable are then totals over the running units, and so 0 when none runs.
        shared : names of inputs
            The inputs that are the same for all units and are not totals, such as the level of a
            reservoir.
        bounds : bool or "domain"
            True keeps the variables within the model's bounds, as binaries and a status always do.
            "domain" also keeps them within its `domain`, such as the hull of its rows.
        relax : bool
            Let y be off the model by its proven error. Every true solution is then feasible, so
            the solver's bound is a bound on the true optimum.
        formulation : {"auto", "multiple_choice", "incremental", "big_m"}
            How to write a relation that needs binary variables.
        logs : bool
            For a log-space model: x and y stand for the logarithms.
        name : str, optional
            For the new components.
        by : optional
            For `Groups`: the dimension of y that holds the units, by name, set or number. Where y
            has no labels, the list of the units' labels.
        """
        return exports.to_pyomo(self._models, block, *self._arranged(x, y), self._options(options))

    def to_linopy(self, model: Any, x: Any, y: Any, **options: Any) -> Any:
        """As `to_pyomo`, for a linopy model. Where y is masked, nothing is written."""
        return exports.to_linopy(self._models, model, *self._arranged(x, y), self._options(options))

    def to_gurobi(self, host: Any, x: Any, y: Any, **options: Any) -> Any:
        """As `to_pyomo`, for a gurobipy model: on variables, tupledicts or matrix variables."""
        return exports.to_gurobi(self._models, host, *self._arranged(x, y), self._options(options))

    def to_pulp(self, problem: Any, x: Any, y: Any, **options: Any) -> Any:
        """As `to_pyomo`, for a PuLP problem: on variables, or dicts or lists of them."""
        return exports.to_pulp(self._models, problem, *self._arranged(x, y), self._options(options))

    def to_cvxpy(self, x: Any, y: Any = None, **options: Any) -> Any:
        """The model as a CVXPY expression or, given y, as a list of constraints like `to_pyomo`.

        ``x`` may also be a vector of the inputs, or an (m, d) matrix of points. The result is DCP,
        or DGP in log space.
        """
        return exports.to_cvxpy(self._models, *self._arranged(x, y), self._options(options, "name"))

    def to_pypsa(
        self,
        network: Any,
        component: str,
        attribute: str,
        names: Any = None,
        *,
        price: Any = None,
        bounds: bool | str = False,
    ) -> None:
        """Give components of a PyPSA network the model of their dispatch as a piecewise curve.

        Parameters
        ----------
        component : {"Generator", "Link", "Process"}
        attribute : str
            With "marginal_cost", the model is the cost of an hour, and replaces ``marginal_cost``
            and ``stand_by_cost``. With a link's "efficiency" or "efficiency2", or a process's
            "rate1", it is the power delivered there. With a generator's "efficiency", its fuel.
        names : str or list of str
            The components, which are in the network already. For `Groups`, all labels by default.
        price : float, or dict or series by name, optional
            What a unit of the model's target costs, as for a model of fuel.
        bounds : bool
            Narrow ``p_min_pu`` and ``p_max_pu`` to the model's bounds.
        """
        exports.to_pypsa(self._models, network, component, attribute, names, price, bounds)

    def to_lp(
        self,
        path: PathLike,
        *,
        relation: Any = None,
        bounds: bool | str = True,
        relax: bool = False,
        formulation: str = "auto",
    ) -> None:
        """Write an LP file that minimises a convex model, or maximises a concave one.

        The inputs keep to the model's bounds, if it has any, unless ``bounds`` is False, and to its
        domain if that is "domain". The other options are those of `to_pyomo`.
        """
        options = ExportOptions(relation, bounds=bounds, relax=relax, formulation=formulation)
        write_text(path, exports.lp_text(self._models, options))

    def to_c(
        self,
        path: PathLike,
        *,
        name: str = "predict",
        table: bool = False,
        type: str = "double",
        clamp: bool = False,
    ) -> None:
        """Write the model as a C99 function, or as one for each group and target.

        Parameters
        ----------
        name : str
            The function's name. Any group and target follow it, as in ``name_GROUP_TARGET``.
        table : bool
            For one input: a table of breakpoints with a binary search, in place of the planes. The
            function then takes a number and not an array. A `Curve` always gets a table.
        type : {"double", "float", "int"}
            The last two imply a table. "int" uses whole numbers only and never overflows. It needs
            breakpoints on a decimal step, as ``round_to`` gives them, and counts in those steps.
        clamp : bool
            Hold each input within the model's bounds.
        """
        write_text(path, exports.c_text(self._models, COptions(name, table, type, clamp)))

    def check(self, x: Any, y: Any, **options: Any) -> Verdict:
        """After a solve: whether y is on the model, and the inputs are within its domain.

        Give x, y and any ``status``, ``shared``, ``relax``, ``logs`` and ``by`` as you gave them to
        the export, from any of the libraries. Arrays of numbers stand for variables.

        Returns
        -------
        Verdict
            It prints as sentences, and has ``slack``, ``outside``, ``stopped`` and ``trusted``.
        """
        return exports.verdict_on(self._models, _predict, x, y, self._options(options))


def _predict(model: Any, X: Floats) -> Floats:
    from .evaluation import each_row

    values: Floats = each_row(model, X, "value") if len(X) else X[:, 0]
    return values
