"""Data and variables as each library's users hold them."""

import cvxpy as cp
import linopy
import numpy as np
import pandas as pd
import pulp
import pyomo.environ as pyo
import pytest
import xarray as xr
from pyomo.util.check_units import assert_units_consistent

from tests.exports.targets import gurobi_host
from tropfit import PiecewiseLinear

MODEL = PiecewiseLinear(
    [[1, 2], [3, -1], [-2, 0.5], [0, 0]],
    [0, 1, 4, 3],
    input_names=["a", "b"],
    bounds=[(0, 5), (0, 5)],
)
HOURS = pd.date_range("2030-01-01", periods=4, freq="h", name="hour")
UNITS = pd.Index(["N", "S"], name="unit")
AIR = pd.Series([0.0, 1, 3, 4], HOURS)
TABLE = pd.DataFrame({"N": AIR, "S": 5 - AIR}).rename_axis(columns="unit")


def truth(air, power=2.0):
    air = np.asarray(air)
    return MODEL.predict(np.column_stack([np.full(air.size, power), air.ravel()])).reshape(
        air.shape
    )


def linopy_host(mask=None):
    host = linopy.Model()
    power = host.add_variables(2, 2, coords=[HOURS[::-1], UNITS], name="power")
    return host, power, host.add_variables(-50, coords=[HOURS, UNITS], name="y", mask=mask)


def least(host, y):
    host.add_objective(y.sum())
    host.solve("highs", output_flag=False)
    return y.solution.transpose("hour", "unit").values


BY_HOUR = np.column_stack([AIR, AIR])
FORMS = {
    "series": (AIR[::-1], BY_HOUR),
    "unnamed series": (AIR[::-1].rename_axis(None), BY_HOUR),
    "dict": (AIR[::-1].to_dict(), BY_HOUR),
    "array": (AIR.to_numpy(), BY_HOUR),
    "number": (3, np.full((4, 2), 3)),
    "by unit": (pd.Series({"S": 1, "N": 4}), np.tile([4, 1], (4, 1))),
    "frame": (TABLE.iloc[::-1, ::-1], TABLE),
    "transposed frame": (TABLE.T.rename_axis(index=None, columns=None), TABLE),
    "stacked frame": (TABLE.stack().swaplevel().sample(frac=1, random_state=0), TABLE),
    "labelled array": (xr.DataArray(TABLE.iloc[::-1].T), TABLE),
    "matrix": (TABLE.to_numpy(), TABLE),
}


@pytest.mark.parametrize("form", FORMS)
class TestDataOfAnyForm:
    def test_linopy(self, form):
        data, air = FORMS[form]
        host, power, y = linopy_host()
        MODEL.to_linopy(host, {"b": data, "a": power}, y, relation="==")
        np.testing.assert_allclose(least(host, y), truth(air), atol=1e-6)

    def test_pyomo(self, form):
        data, air = FORMS[form]
        host = pyo.ConcreteModel()
        host.power = pyo.Var(list(UNITS), list(HOURS), bounds=(2, 2))
        host.y = pyo.Var(list(HOURS), list(UNITS))
        constraints = MODEL.to_pyomo(host, {"b": data, "a": host.power}, host.y, bounds=True)
        assert (HOURS[0], "S", 0) in constraints
        host.goal = pyo.Objective(expr=sum(host.y.values()))
        pyo.SolverFactory("highs").solve(host)
        found = [[host.y[hour, unit].value for unit in UNITS] for hour in HOURS]
        np.testing.assert_allclose(found, truth(air), atol=1e-6)


# linopy warns of the test's own sum of a masked variable, whose meaning it plans to change.
@pytest.mark.filterwarnings("ignore:Variable '.*' has absent slots")
def test_linopy_skips_a_masked_y_and_refuses_a_masked_input():
    mask = xr.DataArray(TABLE != 1)
    host, power, y = linopy_host(mask)
    MODEL.to_linopy(host, [power, TABLE.where(TABLE != 1)], y, relation="==")
    np.testing.assert_allclose(least(host, y), np.where(mask, truth(TABLE), np.nan), atol=1e-6)
    host, power, y = linopy_host()
    patchy = host.add_variables(coords=[HOURS, UNITS], mask=mask)
    for gappy in (patchy, 2 * patchy):
        with pytest.raises(ValueError, match="'b' is masked at hour 2030-01-01 01:00:00, unit N"):
            MODEL.to_linopy(host, [power, gappy], y)
    with pytest.raises(ValueError, match="'a' has no entry at hour 2030-01-01 00"):
        MODEL.to_linopy(host, [power.isel(hour=[0, 1, 2]), 1], y)
    with pytest.raises(ValueError, match="two values at 2030"):
        MODEL.to_linopy(host, [power, pd.concat([AIR, AIR])], y)


def test_linopy_with_a_status_that_is_data_and_with_scalars():
    host = linopy.Model()
    on = TABLE > 2
    power = host.add_variables(2.0 * on, 2.0 * on, name="power")
    y = host.add_variables(coords=[HOURS, UNITS], name="y")
    MODEL.to_linopy(host, [power, AIR], y, status=on, relation="==")
    lone = host.add_variables(name="lone")
    MODEL.to_linopy(host, [power.at[HOURS[3], "N"], 1], lone, relation="==")
    np.testing.assert_allclose(least(host, y), on * truth(BY_HOUR), atol=1e-6)
    assert lone.solution.item() == pytest.approx(truth(1))


def solved(host, goal):
    host.goal = pyo.Objective(expr=goal)
    pyo.SolverFactory("highs").solve(host)
    value = pyo.value(host.goal)
    host.del_component(host.goal)
    return value


def test_pyomo_matches_names_and_sets():
    host = pyo.ConcreteModel()
    host.x = pyo.Var(["b", "a"], bounds=lambda _, name: (2, 2) if name == "a" else (4, 4))
    host.lone = pyo.Var()
    MODEL.to_pyomo(host, host.x, host.lone)
    assert solved(host, host.lone) == pytest.approx(truth(4))
    # Units and hours have the same labels, so only the set tells which the parameter has.
    host.units = pyo.RangeSet(2)
    host.hours = pyo.RangeSet(2)
    host.air = pyo.Param(host.hours, initialize={1: 0}, default=4, mutable=True)
    host.y = pyo.Var(host.units, host.hours)
    MODEL.to_pyomo(host, [host.x["a"], host.air], host.y, bounds=True)
    host.total = pyo.Expression(expr=sum(host.y.values()) + host.lone)
    solved(host, host.total)
    assert [host.y[2, 1].value, host.y[1, 2].value] == pytest.approx(truth([0, 4]))
    host.air[1] = 5
    solved(host, host.total)
    assert host.y[2, 1].value == pytest.approx(truth(5))
    with pytest.raises(ValueError, match="more than one dimension"):
        MODEL.to_pyomo(host, [host.x["a"], {1: 0, 2: 4}], host.y)


def test_pyomo_with_units_and_in_a_loop():
    host = pyo.ConcreteModel()
    host.power = pyo.Var(range(5), bounds=(2, 2), units=pyo.units.MW)
    host.air = pyo.Param(initialize=3, mutable=True, units=pyo.units.K)
    host.y = pyo.Var(range(5), units=pyo.units.kg / pyo.units.s)
    for t in range(5):
        constraints = MODEL.to_pyomo(host, [host.power[t], host.air], host.y[t], bounds=True)
        assert constraints.name == f"tropfit_{t + 1}"
    assert_units_consistent(host)
    assert solved(host, sum(host.y.values())) == pytest.approx(5 * truth(3))


def test_cvxpy_keeps_the_signs_of_inputs_apart():
    model = PiecewiseLinear([[1, -1], [2, 1]], [0, -1])
    x = cp.Variable(2)
    y = cp.Variable()
    inputs = [cp.square(x[0] - 1), x[1]]
    assert cp.Problem(cp.Minimize(model.to_cvxpy(inputs))).solve() == pytest.approx(-0.5, abs=1e-6)
    problem = cp.Problem(cp.Minimize(y), model.to_cvxpy(inputs, y))
    assert problem.solve() == pytest.approx(-0.5, abs=1e-6)


def test_a_frame_gives_the_inputs_by_name():
    y = cp.Variable(4)
    frame = pd.DataFrame({"b": AIR.to_numpy(), "a": 2.0}).sample(frac=1, random_state=1)
    cp.Problem(cp.Minimize(cp.sum(y)), MODEL.to_cvxpy(frame, y)).solve(solver=cp.HIGHS)
    np.testing.assert_allclose(y.value, truth(AIR), atol=1e-6)
    with pytest.raises(ValueError, match="different labels or orders"):
        MODEL.to_cvxpy([AIR, AIR[::-1]], y)


def test_pulp_with_nested_dicts():
    problem = pulp.LpProblem()
    new = getattr(problem, "add_variable", pulp.LpVariable)
    y = {unit: {hour: new(f"y{unit}{hour.hour}") for hour in HOURS} for unit in UNITS}
    MODEL.to_pulp(problem, [new("power", 2, 2), TABLE], y)
    problem += pulp.lpSum(variable for row in y.values() for variable in row.values())
    problem.solve(pulp.HiGHS(msg=False))
    found = [[y[unit][hour].value() for unit in UNITS] for hour in HOURS]
    np.testing.assert_allclose(found, truth(TABLE), atol=1e-6)


@pytest.mark.parametrize("dtype", ["float64", "float32", "Float64", "Int64"])
def test_a_gap_in_a_frame_is_refused_by_its_label(dtype):
    gappy = TABLE.where(TABLE != 1).astype(dtype)
    host, power, y = linopy_host()
    with pytest.raises(ValueError, match="2030-01-01 01:00:00"):
        MODEL.to_linopy(host, [power, gappy], y)
    host = pyo.ConcreteModel()
    host.y = pyo.Var(list(HOURS), list(UNITS))
    with pytest.raises(ValueError, match="2030-01-01 01:00:00"):
        MODEL.to_pyomo(host, [2, gappy], host.y)


def test_gurobi_with_scalars_and_with_a_matrix_of_points():
    host = gurobi_host()
    point = host.addMVar(2, [2, 3], [2, 3])
    lone = host.addVar()
    MODEL.to_gurobi(host, point, lone, relation="==")
    points = np.column_stack([np.full(4, 2), AIR])
    y = host.addMVar(4)
    MODEL.to_gurobi(host, host.addMVar((4, 2), points, points), y, relation="==")
    host.optimize()
    np.testing.assert_allclose([lone.X, *y.X], truth([3, *AIR]), atol=1e-6)


def test_what_cannot_be_written_says_why():
    x, y = cp.Variable((2,), pos=True)
    free = PiecewiseLinear([1, 2], [0, -1])
    with pytest.raises(ValueError, match="relation='==' needs the range of each input"):
        free.to_cvxpy(x, y, relation="==")
    with pytest.raises(ValueError, match="most units that can run"):
        MODEL.to_cvxpy([x, 1], y, relation="==", status=cp.Variable(integer=True))
    logs = PiecewiseLinear([1, 2], [0, -1], space="log", bounds=[(1, 9)])
    with pytest.raises(ValueError, match="cannot take a status"):
        logs.to_cvxpy(x, y, status=1)
    with pytest.raises(ValueError, match="geometric program cannot hold"):
        logs.to_cvxpy(x, y, relation="==")
