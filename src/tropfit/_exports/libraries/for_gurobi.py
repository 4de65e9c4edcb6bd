"""A model as Gurobi constraints."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from ..._checks import Flags, Floats
from ..._errors import require
from ..._planes import Description, Models
from ..formulations import (
    COMPARE,
    ExportOptions,
    Helper,
    Operand,
    check_space,
    each_input,
    plan_for,
)
from .arrays import ArrayOperands
from .keys import Key, Keyed, label_of
from .points import Entry, Library, Points
from .targets import operand_names

# Gurobi's names have at most 255 characters.
_LONGEST_WORD = 150


class GurobiReader(Library):
    """``host`` is where the rows will go, if anywhere."""

    def __init__(self, host: Any = None) -> None:
        self.gp = require("gurobipy", "gurobi")
        self.host = host
        if host is not None:
            host.update()  # A new variable's attributes cannot be read before.

    def keyed(self, what: str, value: Any) -> Keyed:
        if self.is_array(value):
            return Keyed({at: value[at].item() for at in np.ndindex(value.shape)}, labelled=False)
        return super().keyed(what, value)

    def is_array(self, value: Any) -> bool:
        """Whether this is a matrix of variables or of expressions."""
        return isinstance(value, self.gp.MVar | self.gp.MLinExpr)

    def is_expression(self, item: Any) -> bool:
        return isinstance(item, self.gp.Var | self.gp.LinExpr)

    def read(self, item: Any) -> Entry:
        if not isinstance(item, self.gp.Var):
            return Entry()
        low, high, is_whole = _ends(item)
        return Entry.of_variable(float(low), float(high), bool(is_whole))

    def read_status(self, item: Any) -> Entry:
        if isinstance(item, self.gp.Var):
            return self.read(item)
        terms = ((self.read(item.getVar(j)), item.getCoeff(j)) for j in range(item.size()))
        return Entry.of_sum(item.getConstant(), terms)

    def solved(self, item: Any) -> Any:
        try:
            return item.X if isinstance(item, self.gp.Var | self.gp.MVar) else item.getValue()
        except (AttributeError, self.gp.GurobiError):
            return math.nan

    def pulls(self, items: list[Any]) -> list[float] | None:
        if self.host.NumQNZs or not all(isinstance(item, self.gp.Var) for item in items):
            return None
        return [-self.host.ModelSense * factor for factor in self.host.getAttr("Obj", items)]

    def are_in_rows(self, items: list[Any]) -> bool:
        has_others = self.host.NumQConstrs or self.host.NumGenConstrs
        return bool(has_others) or any(self.host.getCol(item).size() for item in items)


def _ends(variables: Any) -> tuple[Any, Any, Any]:
    """The bounds of a variable or a matrix of them, and whether it is whole."""
    kinds = np.asarray(variables.VType)
    low = np.where((kinds == "S") | (kinds == "N"), 0.0, variables.LB)
    high = np.where(kinds == "B", np.minimum(variables.UB, 1.0), variables.UB)
    return low, high, (kinds != "C") & (kinds != "S")


class GurobiArrays(ArrayOperands):
    """The operands of a y that is a matrix."""

    def __init__(
        self, reader: GurobiReader, names: Sequence[str], x: Any, y: Any, options: ExportOptions
    ) -> None:
        self._reader = reader
        self._name = options.name
        self._y = y
        self.shape = y.shape
        if reader.is_array(x) and x.shape == (*y.shape, len(names)):
            x = [x[..., k] for k in range(len(names))]
        self.load(names, each_input(names, x), y, options.status)

    def is_expression(self, value: Any) -> bool:
        return self._reader.is_array(value) or self._reader.is_expression(value)

    def reshaped(self, value: Any, shape: tuple[int, ...]) -> Any:
        if not self._reader.is_array(value):
            return value
        own = np.indices(value.shape).reshape(value.ndim, *shape)
        return value[tuple(own)] if value.ndim else value

    def flat(self, value: Any) -> Any:
        if getattr(value, "shape", None) != self.shape:
            value = self._reader.gp.MLinExpr.zeros(self.shape) + value
        return value if value.ndim == 1 else self.reshaped(value, (value.size,))

    def read(self, value: Any) -> Operand:
        count = math.prod(self.shape)
        if isinstance(value, self._reader.gp.Var | self._reader.gp.MVar):
            return Operand.of_variables(count, *map(self.spread, _ends(value)))
        return Operand.of_variables(count)

    def read_status(self, value: Any) -> Operand:
        if isinstance(value, self._reader.gp.Var | self._reader.gp.MVar):
            return self.read(value)
        items = self._reader.keyed("status", self.flat(value)).items.values()
        highs = [self._reader.read_status(item).high for item in items]
        return Operand.of_variables(len(highs), high=np.array(highs))

    def solved_values(self, item: Any) -> Any:
        return self._reader.solved(item)

    def new(self, kind: str, helper: Helper, count: int) -> Any:
        return self._reader.host.addMVar(count, name=f"{self._name}_{kind}", **_domain(helper))

    def pulls(self) -> Floats | None:
        host = self._reader.host
        if host.NumQNZs or not isinstance(self._y, self._reader.gp.MVar):
            return None
        return np.ravel(-host.ModelSense * self._y.Obj)

    def are_in_other_rows(self, points: Flags) -> bool:
        return self._reader.are_in_rows(self._y.reshape(-1)[points].tolist())


def to_gurobi(
    models: Models[Description], host: Any, x: Any, y: Any, options: ExportOptions
) -> Any:
    """See `Model.to_gurobi`."""
    check_space(models, options)
    reader = GurobiReader(host)
    # The count of rows is unlike that of any earlier export, in this model or one it was copied
    # from.
    options = options._replace(name=options.name or f"tropfit_{host.NumConstrs + 1}")
    if reader.is_array(y) and y.ndim:
        return _over_array(models, reader, x, y, options)
    points = Points(reader, operand_names(models), x, y, options.status)
    plan = plan_for(models, points, options)
    words = _words(points.keys)

    def new(kind: str, helper: Helper, places: list[tuple[int, int]]) -> list[Any]:
        domain = _domain(helper)
        names = (f"{options.name}_{kind}[{words[at]}{j}]" for at, j in places)
        return [host.addVar(name=name, **domain) for name in names]

    constraints = reader.gp.tupledict()
    for at, j, terms, relation, constant in points.rows(plan, new):
        total = reader.gp.LinExpr()
        for coefficient, item in terms:
            total.add(item, coefficient)
        name = f"{options.name}[{words[at]}{j}]"
        constraints[label_of((*points.keys[at], j))] = host.addLConstr(
            total, relation[0], constant, name
        )
    return constraints


def _words(keys: list[Key]) -> list[str]:
    """Each point's labels for a name or, if an LP file could not tell those apart, its number."""
    words = ["".join(f"{label},".replace(" ", "_") for label in key) for key in keys]
    is_safe = len(set(words)) == len(words) and not set("".join(words)) & set("+-*^:<>=\\\t\n")
    is_short = max(map(len, words), default=0) < _LONGEST_WORD
    return words if is_safe and is_short else [f"{at}," for at in range(len(keys))]


def _domain(helper: Helper) -> dict[str, Any]:
    kind = "B" if helper.is_binary else "I" if helper.is_whole else "C"
    return {"lb": helper.low, "ub": helper.high, "vtype": kind}


def _over_array(
    models: Models[Description], reader: GurobiReader, x: Any, y: Any, options: ExportOptions
) -> list[Any]:
    """One matrix constraint for each row of the formulation, in the shape of y if all have it."""
    operands = GurobiArrays(reader, operand_names(models), x, y, options)
    constraints: list[Any] = []
    for block, left, right in operands.sides(plan_for(models, operands, options)):
        if left is None:
            continue
        relation = COMPARE[block.relation](left, right)
        rows = reader.host.addConstr(relation, name=f"{options.name}_{len(constraints)}")
        places = (block.exists.cumsum() - 1).reshape(block.exists.shape)
        for own, exists in zip(places.T, block.exists.T, strict=True):
            constraints.append(rows[own.reshape(y.shape) if exists.all() else own[exists]])
    return constraints
