"""What is easy to assume of a modelling library, and is not so."""

import cvxpy as cp
import gpkit
import gurobipy as gp
import linopy
import numpy as np
import pandas as pd
import pyomo.environ as pyo
import pytest
import xarray as xr

from tests.exports.targets import gurobi_host
from tropfit import PiecewiseLinear, SoftMaximum

CURVE = PiecewiseLinear([1, 3], [5, -5], bounds=[(0, 10)], input_names=["x"])
POINTS = np.array([8.0, 1.0, 4.0])
VALUES = [19, 6, 9]


def optimum(host):
    pyo.SolverFactory("highs").solve(host)
    return pyo.value(host.goal)


def host_that_raises_x():
    host = pyo.ConcreteModel()
    host.x, host.y = pyo.Var(), pyo.Var()
    host.goal = pyo.Objective(expr=host.x, sense=pyo.maximize)
    return host


def test_a_fixed_status_may_be_freed():
    host = host_that_raises_x()
    host.u = pyo.Var([1, 2], domain=pyo.Binary)
    host.u.fix(0)
    CURVE.to_pyomo(host, [host.x], host.y, status=host.u[1] + host.u[2], relation="==")
    assert host.u[1].fixed
    host.u.unfix()
    assert optimum(host) == pytest.approx(20)


@pytest.mark.parametrize("role", ["status", "bound", "factor"])
def test_a_status_follows_a_pyomo_parameter(role):
    host = host_that_raises_x()
    host.most = pyo.Param(initialize=1, mutable=True)
    host.count = pyo.Var(domain=pyo.Integers, bounds=(0, host.most))
    host.on = pyo.Var(domain=pyo.Binary)
    status = {"status": host.most, "bound": host.count, "factor": host.most * host.on}[role]
    CURVE.to_pyomo(host, [host.x], host.y, status=status, relation="==")
    host.most = 3
    assert optimum(host) == pytest.approx(30)
    assert host.y.value == pytest.approx(75)


@pytest.mark.parametrize("role", ["status", "bound"])
def test_a_status_follows_a_cvxpy_parameter(role):
    x, y, most = cp.Variable(), cp.Variable(), cp.Parameter(value=1.0)
    status = most
    if role == "bound":
        try:
            status = cp.Variable(integer=True, bounds=[0, most])
        except (ValueError, TypeError):
            pytest.skip("This CVXPY takes only numbers as bounds.")
    problem = cp.Problem(cp.Maximize(x), CURVE.to_cvxpy([x], y, status=status, relation="=="))
    most.value = 3.0
    assert problem.solve(solver=cp.HIGHS) == pytest.approx(30)
    assert y.value == pytest.approx(75)


def test_a_variable_that_is_not_dense_gets_every_row():
    host = pyo.ConcreteModel()
    host.y = pyo.Var(range(3), dense=False)
    host.y[0].value = 0
    CURVE.to_pyomo(host, [POINTS], host.y)
    host.goal = pyo.Objective(expr=sum(host.y[t] for t in range(3)))
    assert optimum(host) == pytest.approx(sum(VALUES))


@pytest.mark.parametrize("is_in_rule", [False, True])
def test_each_instance_of_an_abstract_model_gets_its_rows(is_in_rule):
    def export(own):
        CURVE.to_pyomo(own, {"x": own.x}, own.y)

    host = pyo.AbstractModel()
    host.hours = pyo.Set()
    host.x = pyo.Param(host.hours)
    host.y = pyo.Var(host.hours)
    if is_in_rule:
        host.export = pyo.BuildAction(rule=export)
    else:
        export(host)
    host.goal = pyo.Objective(rule=lambda own: sum(own.y.values()))
    for count in (3, 2):
        data = {"hours": {None: range(count)}, "x": dict(enumerate(POINTS[:count]))}
        assert optimum(host.create_instance({None: data})) == pytest.approx(sum(VALUES[:count]))


def test_pyomo_slices():
    host = pyo.ConcreteModel()
    host.x, host.y = pyo.Var([1, 2], range(3)), pyo.Var([1, 2], range(3))
    host.ties = pyo.Constraint(range(3), rule=lambda own, t: own.x[1, t] == POINTS[t])
    CURVE.to_pyomo(host, host.x[1, :], host.y[2, :])
    host.goal = pyo.Objective(expr=sum(host.y[2, :]))
    assert optimum(host) == pytest.approx(sum(VALUES))
    assert CURVE.check([host.x[1, :]], host.y[2, :]).trusted


def test_a_square_matrix_has_a_row_for_each_point():
    plane = PiecewiseLinear([[1, 10]], [0])
    points = np.array([[1.0, 2.0], [3.0, 4.0]])
    assert plane.to_cvxpy(points).value == pytest.approx([21, 43])
    host = gurobi_host()
    y = host.addMVar(2, obj=1)
    plane.to_gurobi(host, points, y)
    host.optimize()
    assert list(y.X) == pytest.approx([21, 43])


@pytest.mark.parametrize("is_variable", [False, True])
@pytest.mark.parametrize("is_listed", [False, True])
@pytest.mark.parametrize(("x_shape", "y_shape"), [((3, 1), (3,)), ((3,), (3, 1))])
def test_a_column_is_not_broadcast_against_a_vector(x_shape, y_shape, is_listed, is_variable):
    points = POINTS.reshape(x_shape)
    x, y = cp.Variable(x_shape, bounds=[points, points]), cp.Variable(y_shape)
    x = x if is_variable else points
    rows = CURVE.to_cvxpy([x] if is_listed else x, y)
    cp.Problem(cp.Minimize(cp.sum(y)), rows).solve(solver=cp.HIGHS)
    assert y.value.ravel() == pytest.approx(VALUES)

    host = gurobi_host()
    x, y = host.addMVar(x_shape, points, points), host.addMVar(y_shape, obj=1)
    x = x if is_variable else points
    CURVE.to_gurobi(host, [x] if is_listed else x, y)
    host.optimize()
    assert y.X.ravel() == pytest.approx(VALUES)


def lowest_in_linopy(host, y):
    host.add_objective(y.sum())
    host.solve("highs", output_flag=False)
    return y.solution.values


def test_another_dimension_is_not_paired_by_its_numbers():
    host = linopy.Model()
    y = host.add_variables(coords=[pd.RangeIndex(2, name="t")], name="y")
    CURVE.to_linopy(host, [xr.DataArray(POINTS[::-1], {"scenario": range(3)})], y)
    assert lowest_in_linopy(host, y) == pytest.approx([19, 19])  # Every scenario holds at each t.


@pytest.fixture(params=["legacy", "v1"])
def semantics(request):
    with linopy.options:
        try:
            linopy.options(semantics=request.param)
        except KeyError:
            if request.param == "v1":
                pytest.skip("This linopy has only one kind of arithmetic.")
        yield


def test_selected_and_masked_variables_in_linopy(semantics):
    host = linopy.Model()
    points = xr.DataArray([POINTS, 2 * POINTS], {"k": ["a", "b"], "t": range(3)})
    mask = points.sel(k="a", drop=True) > 1
    x = host.add_variables(points, points, name="x", mask=mask.broadcast_like(points))
    y = host.add_variables(coords=mask.coords, name="y", mask=mask)
    PiecewiseLinear([[1, 10]], [0]).to_linopy(host, [x.sel(k="a"), x.sel(k="b")], y)
    assert lowest_in_linopy(host, y) == pytest.approx([168, np.nan, 84], nan_ok=True)


@pytest.mark.filterwarnings("ignore::FutureWarning:tests")
def test_a_shifted_expression_that_was_filled_is_not_masked(semantics):
    host = linopy.Model()
    points = xr.DataArray(POINTS, {"t": range(3)})
    x = host.add_variables(points, points, name="x")
    y = host.add_variables(coords=points.coords, name="y")
    with pytest.raises(ValueError, match="masked at t 0"):
        CURVE.to_linopy(host, [(1 * x).shift(t=1)], y)
    CURVE.to_linopy(host, [(1 * x).shift(t=1).fillna(0)], y)
    assert lowest_in_linopy(host, y) == pytest.approx([5, 19, 6])


@pytest.mark.parametrize("keys", [["a b", "a_b", "c"], ["a", "b", "c"]])
def test_a_copied_gurobi_model_reads_back_from_its_file(keys, tmp_path):
    host = gurobi_host()
    for step in ("first", "second"):
        for point in POINTS:
            word = f"{step}{point:.0f}"
            host.addVar(point, point, name=f"x_{word}")
            host.addVar(obj=1, name=f"y_{word}")
        host.update()
        own = host.getVars()[-6:]
        x, y = (dict(zip(keys, own[k::2], strict=True)) for k in (0, 1))
        CURVE.to_gurobi(host, [x], y, relation="==")
        host.update()
        host = host.copy()
    host.write(str(tmp_path / "host.lp"))
    again = gp.read(str(tmp_path / "host.lp"), gp.Env(params={"OutputFlag": 0}))
    again.optimize()
    assert len({row.ConstrName for row in host.getConstrs()}) == host.NumConstrs
    assert (again.NumVars, again.ObjVal) == (host.NumVars, pytest.approx(2 * sum(VALUES)))


SQUARES = [
    PiecewiseLinear([2], [0], space="log", bounds=[(1, 5)]),
    SoftMaximum([2, 2], [-np.log(2)] * 2, sharpness=1, space="log", bounds=[(1, 5)]),
]


@pytest.mark.parametrize("square", SQUARES, ids=["planes", "smooth"])
@pytest.mark.parametrize("shape", [None, 2])
@pytest.mark.parametrize(("x_units", "y_units"), [("percent", "-"), ("m", "N"), ("km", "m")])
def test_gpkit_variables_count_in_their_own_units(square, shape, x_units, y_units):
    sizes = [shape] if shape else []
    new = gpkit.VectorVariable if shape else gpkit.Variable
    x, y = new(*sizes, "x", x_units), new(*sizes, "y", y_units)
    rows = square.to_gpkit([x], y, bounds=True)
    given = {x: np.full(sizes, 4.0) if shape else 4.0}
    solution = gpkit.Model(y.prod() if shape else y, rows, given).solve(verbosity=0)
    assert solution["variables"][y] == pytest.approx(16, rel=1e-4)
