"""What would give a wrong optimum in silence gets a warning, before the solve or after it."""

import cvxpy as cp
import linopy
import numpy as np
import pandas as pd
import pulp
import pyomo.environ as pyo
import pytest
from pyomo.dae import ContinuousSet

from tests.exports import targets
from tropfit import Groups, PiecewiseLinear

COST = PiecewiseLinear([3, 1], [0, 4], shape="concave", bounds=[(0, 10)], input_names=["x"])
POWER = PiecewiseLinear([[1, 4]], [0], bounds=[(50, 60), (1, 5)], input_names=["head", "flow"])


def in_pyomo(sense, high, is_held, **options):
    host = pyo.ConcreteModel()
    host.x, host.y = pyo.Var(bounds=(0, high)), pyo.Var()
    host.goal = pyo.Objective(expr=sense * host.y)
    if is_held:
        host.demand = pyo.Constraint(expr=host.y >= 5)
    COST.to_pyomo(host, host.x, host.y, **options)


def in_linopy(sense, high, is_held, **options):
    host = linopy.Model()
    x, y = host.add_variables(0, high, name="x"), host.add_variables(name="y")
    host.add_objective(sense * y)
    if is_held:
        host.add_constraints(y >= 5)
    COST.to_linopy(host, x, y, **options)


def in_gurobi(sense, high, is_held, shape=None, **options):
    host = targets.gurobi_host()
    x, y = (
        (host.addVar(ub=high), host.addVar())
        if shape is None
        else (host.addMVar(shape, ub=high), host.addMVar(shape))
    )
    host.setObjective(sense * (y if shape is None else y.sum()))
    if is_held:
        host.addConstr(y >= 5)
    COST.to_gurobi(host, x, y, **options)


def in_gurobi_matrix(*arguments, **options):
    in_gurobi(*arguments, shape=(2, 3), **options)


def in_pulp(sense, high, is_held, **options):
    problem = pulp.LpProblem()
    new = getattr(problem, "add_variable", pulp.LpVariable)
    x, y = new("x", 0, high), new("y")
    problem += sense * y
    if is_held:
        problem += y >= 5
    COST.to_pulp(problem, x, y, **options)


@pytest.mark.parametrize("export", [in_pyomo, in_linopy, in_gurobi, in_gurobi_matrix, in_pulp])
def test_the_wrong_way_and_a_wider_variable_are_warned_of_and_right_use_is_not(export):
    with pytest.warns(UserWarning, match='objective lowers y.*relation="=="') as caught:
        export(1, 10, False)
    assert caught[0].filename == __file__
    with pytest.warns(UserWarning, match="'x' can reach 20.*bounds=True"):
        export(-1, 20, False)
    # Any other warning fails a test.
    export(-1, 10, False)
    export(1, 10, True)
    export(1, 20, False, relation="==")
    export(-1, 20, False, bounds=True)


def test_cvxpy_warns_of_a_wider_variable():
    with pytest.warns(UserWarning, match="can reach 20 at 1"):
        COST.to_cvxpy(cp.Variable(3, bounds=[0, np.array([10, 10, 20])])[1:], cp.Variable(2))


def plant(**options):
    host = pyo.ConcreteModel()
    host.head, host.flow, host.power = pyo.Var(bounds=(55, 55)), pyo.Var(), pyo.Var()
    host.on = pyo.Var(domain=pyo.Integers, bounds=(0, 2))
    POWER.to_pyomo(
        host, [host.head, host.flow], host.power, relation="==", status=host.on, **options
    )
    host.goal = pyo.Objective(expr=host.power, sense="maximize")
    pyo.SolverFactory("highs").solve(host)
    return host.power.value


def test_an_input_that_cannot_be_0_is_warned_of_unless_it_is_shared():
    with pytest.warns(UserWarning, match=r"shared=\['head'\]"):
        assert plant() == pytest.approx(75)
    assert plant(shared=["head"]) == pytest.approx(150)
    with pytest.raises(ValueError, match="Did you mean 'head'"):
        plant(shared=["heads"])


def test_a_shared_input_needs_a_whole_status_unless_that_is_data():
    head, flow, power = cp.Variable(3)
    with pytest.raises(ValueError, match="whole number"):
        POWER.to_cvxpy([head, flow], power, status=cp.Variable(bounds=[0, 1]), shared="head")
    rows = POWER.to_cvxpy([head, flow], power, status=2.5, shared="head", relation="<=")
    assert cp.Problem(cp.Maximize(power), rows).solve(solver=cp.HIGHS) == pytest.approx(2.5 * 80)


def test_a_continuous_set_must_be_discretised_first():
    host = pyo.ConcreteModel()
    host.t = ContinuousSet(bounds=(0, 1))
    host.x, host.y = pyo.Var(host.t), pyo.Var(host.t)
    with pytest.raises(ValueError, match="Apply the discretisation first"):
        COST.to_pyomo(host, host.x, host.y)
    pyo.TransformationFactory("dae.finite_difference").apply_to(host, nfe=4)
    assert len(COST.to_pyomo(host, host.x, host.y)) == 5 * 2


@pytest.mark.filterwarnings("ignore:The variable for")
@pytest.mark.parametrize("target", targets.ALL, ids=lambda target: target.__name__)
def test_check_finds_what_no_warning_could(target):
    first = pd.Series([1.0, np.nan, 12.0])
    case = targets.Case(first, [], -1, far=50, verdicts=[])
    target(COST, case)
    target(COST, case._replace(first=first[:2]), bounds=True)
    target(COST, case._replace(first=first[:2], sense=1), bounds=True)
    loose, held, fallen = case.verdicts
    assert np.array(loose.outside).tolist() == [False, True, True]
    assert not loose
    assert "'x' is 50 at" in str(loose)
    assert held
    assert np.array(held.stopped).tolist() == [False, True]
    assert "not your own" in str(held)
    assert fallen.slack == pytest.approx(64)
    assert "cannot be trusted. y is off the model at 2 of 2 points: it is 64 below" in str(fallen)


def test_check_reads_arrays_and_says_when_there_is_no_solution():
    given = {"head": [55, 55, 55], "flow": [4, 0, 6]}
    verdict = POWER.check(given, [126, 0, 80], status=[2, 0, 1], shared=["head"])
    assert verdict.gaps.tolist() == [0, 0, 1]
    assert verdict.outside.tolist() == [False, False, True]
    assert POWER.check(np.array([[50, 1], [60, 5]]), np.array([54, 80]))
    with pytest.raises(ValueError, match="Solve the problem first"):
        COST.check(cp.Variable(), cp.Variable())


def test_one_unit_of_a_fleet_that_is_pulled_the_wrong_way_is_warned_of():
    models = {
        shape: PiecewiseLinear([1, 2], [1, 0], shape=shape, bounds=[(0, 3)])
        for shape in ("convex", "concave")
    }
    fleet = Groups(models, by="unit")
    assert "Shapes: 1 convex, 1 concave" in str(fleet)
    host = linopy.Model()
    load, fuel = (host.add_variables(0, 3, coords=[pd.Index(models, name="unit")]) for _ in "xy")
    host.add_objective(fuel.sum())
    with pytest.warns(UserWarning, match="lowers y at unit concave"):
        fleet.to_linopy(host, [load], fuel, by="unit")
