"""A small door to HiGHS: one thread, interruptible, with the bound beside the answer."""

import math
import threading
from typing import Any, NamedTuple

import numpy as np

from .._checks import Flags, Floats

# Together these answer Ctrl-C within a second.
_SECONDS_BETWEEN_LOOKS = 0.1
_SECONDS_TO_CANCEL = 0.5
_ROUNDING = 1e-12


class HighsResult(NamedTuple):
    """The best point found, if any, a proven lower bound, and whether the solve finished."""

    x: Floats | None
    bound: float
    finished: bool


def minimise(
    cost: Floats,
    matrix: Any,
    row_bounds: tuple[Floats, Floats],
    bounds: tuple[Floats, Floats],
    *,
    integers: int = 0,
    start: Floats | None = None,
    seconds: float = math.inf,
) -> HighsResult:
    """Minimise ``cost . x`` on a sparse matrix. The first ``integers`` variables are whole."""
    import highspy

    if seconds <= 0:
        return HighsResult(None, -math.inf, False)
    solver = highspy.Highs()
    settings = {"output_flag": False, "threads": 1, "mip_rel_gap": 0.0, "time_limit": seconds}
    for name, value in settings.items():
        solver.setOptionValue(name, value)
    solver.passModel(_program(cost, matrix, row_bounds, bounds, integers))
    if start is not None:
        solver.setSolution(len(start), np.arange(len(start), dtype=np.int32), start)
    solver.HandleUserInterrupt = bool(integers)
    _run_interruptibly(solver)
    info = solver.getInfo()
    feasible = info.primal_solution_status == highspy.kSolutionStatusFeasible
    return HighsResult(
        x=np.array(solver.getSolution().col_value) if feasible else None,
        bound=info.mip_dual_bound if integers else -math.inf,
        finished=solver.getModelStatus() == highspy.HighsModelStatus.kOptimal,
    )


class Packing:
    """The greatest total of weights, none negative, of which no set holds more than 1."""

    def __init__(self, size: int) -> None:
        import highspy

        self.sets: Flags = np.zeros((0, size), bool)
        self._solver = highspy.Highs()
        self._solver.setOptionValue("output_flag", False)
        self._solver.setOptionValue("threads", 1)
        self._solver.addVars(size, np.zeros(size), np.ones(size))
        self._solver.changeColsCost(size, np.arange(size, dtype=np.int32), -np.ones(size))

    def add(self, sets: Flags) -> None:
        """More sets, one a row."""
        self.sets = np.vstack([self.sets, sets])
        count = len(sets)
        rows, members = np.nonzero(sets)
        starts = np.searchsorted(rows, np.arange(count)).astype(np.int32)
        entries = (len(members), starts, members.astype(np.int32), np.ones(len(members)))
        self._solver.addRows(count, np.full(count, -np.inf), np.ones(count), *entries)

    def drop_slack_sets(self, slack: float) -> None:
        """Forget the sets that the last weights leave this far from full."""
        totals = np.array(self._solver.getSolution().row_value)
        dropped = np.flatnonzero(totals < 1 - slack).astype(np.int32)
        self._solver.deleteRows(len(dropped), dropped)
        self.sets = np.delete(self.sets, dropped, axis=0)

    def solve(self) -> tuple[Floats, int]:
        """The weights, from the last ones, and the pivots that it took times the entries."""
        _run_interruptibly(self._solver)
        pivots = self._solver.getInfo().simplex_iteration_count
        weights = np.array(self._solver.getSolution().col_value).clip(0)
        return weights, pivots * self._solver.getNumNz()


class Polyhedron:
    """Rows and bounds, over which one linear form after another is minimised."""

    def __init__(
        self, matrix: Any, row_bounds: tuple[Floats, Floats], bounds: tuple[Floats, Floats]
    ) -> None:
        import highspy

        self._matrix = matrix
        self._row_bounds = row_bounds
        self._bounds = bounds
        self._columns = np.arange(matrix.shape[1], dtype=np.int32)
        self._solver = highspy.Highs()
        for name, value in {"output_flag": False, "threads": 1, "presolve": "off"}.items():
            self._solver.setOptionValue(name, value)
        self._solver.passModel(_program(np.zeros(matrix.shape[1]), matrix, row_bounds, bounds, 0))

    def lower_bound(self, cost: Floats) -> float:
        """A bound that rests on the duals alone, so the solver's tolerances cannot spoil it."""
        import highspy

        self._solver.changeColsCost(len(cost), self._columns, cost)
        _run_interruptibly(self._solver)
        if self._solver.getModelStatus() != highspy.HighsModelStatus.kOptimal:
            return -math.inf
        duals = np.array(self._solver.getSolution().row_dual)
        duals[np.isinf(np.where(duals > 0, *self._row_bounds))] = 0.0
        reduced = cost - duals @ self._matrix
        # Where a variable has no bound, rounding alone would make this bound infinite.
        is_rounding = np.abs(reduced) <= _ROUNDING * (np.abs(duals) @ abs(self._matrix))
        reduced[is_rounding & np.isinf(np.where(reduced > 0, *self._bounds))] = 0.0
        pairs = ((duals, self._row_bounds), (reduced, self._bounds))
        return math.fsum(own[own != 0] @ np.where(own > 0, *ends)[own != 0] for own, ends in pairs)


def _program(
    cost: Floats,
    matrix: Any,
    row_bounds: tuple[Floats, Floats],
    bounds: tuple[Floats, Floats],
    integers: int,
) -> Any:
    import highspy

    columns = matrix.tocsc()
    program = highspy.HighsLp()
    program.num_row_, program.num_col_ = columns.shape
    program.col_cost_ = cost
    program.row_lower_, program.row_upper_ = row_bounds
    program.col_lower_, program.col_upper_ = bounds
    program.a_matrix_.start_ = columns.indptr
    program.a_matrix_.index_ = columns.indices
    program.a_matrix_.value_ = columns.data
    if integers:
        kinds = highspy.HighsVarType
        continuous = len(cost) - integers
        program.integrality_ = [kinds.kInteger] * integers + [kinds.kContinuous] * continuous
    return program


def _run_interruptibly(solver: Any) -> None:
    # HiGHS fixes its thread count for each calling thread, and holds that thread until it ends.
    # A thread of its own keeps it apart from the user's HiGHS, and leaves this one to Ctrl-C.
    worker = threading.Thread(target=solver.run, daemon=True)
    worker.start()
    try:
        while worker.is_alive():
            worker.join(_SECONDS_BETWEEN_LOOKS)
    except KeyboardInterrupt:
        solver.cancelSolve()
        worker.join(_SECONDS_TO_CANCEL)
        raise
