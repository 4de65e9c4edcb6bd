"""A model for each unit: fitted, saved and exported in one call."""

import pickle

import cvxpy as cp
import linopy
import numpy as np
import pandas as pd
import pulp
import pyomo.environ as pyo
import pytest

import tropfit
from tests.exports.targets import gurobi_host
from tests.exports.test_solved import bowl
from tropfit import Groups, PiecewiseLinear

FLEET = Groups(
    {
        "coal": bowl("convex", 2),
        "gas": bowl("any", 2),
        "oil": PiecewiseLinear([[2, 1], [5, -1]], [1, -2], bounds=[(2, 9), (0, 4)]),
        "spare": bowl("concave", 2),
    }
)
UNITS = pd.Index(["oil", "gas", "coal"], name="unit")
HOURS = pd.RangeIndex(4, name="hour")
ON = pd.DataFrame([[1, 1, 0], [1, 0, 1], [0, 1, 1], [1, 1, 1]], HOURS, UNITS)
POWER = ON * np.random.default_rng(0).uniform(2, 4, ON.shape)
AIR = pd.Series([1.0, 2.5, 3.0, 3.9], HOURS)
KEYS = [(hour, unit) for hour in HOURS for unit in UNITS]


def in_linopy(**options):
    host = linopy.Model()
    x, on, y = (
        host.add_variables(coords=[HOURS, UNITS], name=n, binary=n == "on")
        for n in ("x", "on", "y")
    )
    host.add_constraints(x == POWER)
    host.add_constraints(on == ON)
    FLEET.to_linopy(host, [x, AIR], y, by="unit", status=on, **options)
    host.add_objective(y.sum())
    host.solve("highs", output_flag=False)
    return FLEET.check([x, AIR], y, by="unit", status=on), y.solution.values


def in_pyomo(**options):
    host = pyo.ConcreteModel()
    host.unit = pyo.Set(initialize=UNITS)
    host.x, host.y = pyo.Var(HOURS, host.unit), pyo.Var(HOURS, host.unit)
    host.on = pyo.Var(HOURS, host.unit, domain=pyo.Binary)
    FLEET.to_pyomo(host, [host.x, AIR], host.y, by="unit", status=host.on, **options)
    for key in KEYS:
        host.x[key].fix(POWER.loc[key])
        host.on[key].fix(ON.loc[key])
    host.goal = pyo.Objective(expr=sum(host.y.values()))
    pyo.SolverFactory("highs").solve(host)
    verdict = FLEET.check([host.x, AIR], host.y, by=host.unit, status=host.on)
    return verdict, [host.y[key].value for key in KEYS]


def in_gurobi(**options):
    host = gurobi_host()
    x, y = (host.addVars(KEYS, lb=-np.inf) for _ in "xy")
    on = host.addVars(KEYS, vtype="B")
    host.addConstrs(x[t, unit] == POWER.loc[t, unit] for t, unit in KEYS)
    host.addConstrs(on[t, unit] == ON.loc[t, unit] for t, unit in KEYS)
    FLEET.to_gurobi(host, [x, AIR], y, by="unit", status=on, **options)
    host.setObjective(y.sum())
    host.optimize()
    return FLEET.check([x, AIR], y, status=on), [y[key].X for key in KEYS]


def in_gurobi_matrix(**options):
    host = gurobi_host()
    x, y = (host.addMVar(ON.shape, lb=-np.inf) for _ in "xy")
    on = host.addMVar(ON.shape, vtype="B")
    host.addConstr(x == POWER.to_numpy())
    host.addConstr(on == ON.to_numpy())
    FLEET.to_gurobi(host, [x, AIR], y, by=UNITS, status=on, **options)
    host.setObjective(y.sum())
    host.optimize()
    return FLEET.check([x, AIR], y, by=UNITS, status=on), y.X


def in_pulp(**options):
    problem = pulp.LpProblem()
    new = getattr(problem, "add_variable", pulp.LpVariable)
    x, y = ({key: new(f"{name}{key[0]}{key[1]}") for key in KEYS} for name in "xy")
    for key in KEYS:
        problem += x[key] == POWER.loc[key]
    FLEET.to_pulp(problem, [x, AIR], y, by=1, status=ON, **options)
    problem += pulp.lpSum(y.values())
    problem.solve(pulp.HiGHS(msg=False))
    return FLEET.check([x, AIR], y, by=1, status=ON), [y[key].value() for key in KEYS]


def in_cvxpy(**options):
    x, y, on = cp.Variable(ON.shape), cp.Variable(ON.shape), cp.Variable(ON.shape, boolean=True)
    rows = FLEET.to_cvxpy([x, AIR], y, by=list(UNITS), status=on, **options)
    rows += [x == POWER.to_numpy(), on == ON.to_numpy()]
    cp.Problem(cp.Minimize(cp.sum(y)), rows).solve(solver=cp.HIGHS)
    return FLEET.check([x, AIR], y, by=list(UNITS), status=on), y.value


@pytest.mark.parametrize(
    "solve", [in_linopy, in_pyomo, in_gurobi, in_gurobi_matrix, in_pulp, in_cvxpy]
)
@pytest.mark.parametrize("options", [{}, {"relation": "=="}, {"formulation": "big_m"}], ids=str)
def test_each_unit_follows_its_own_model(solve, options):
    truth = [
        ON.loc[t, unit] * FLEET[unit].predict([[POWER.loc[t, unit], AIR[t]]])[0] for t, unit in KEYS
    ]
    verdict, y = solve(**options)
    np.testing.assert_allclose(np.ravel(y), truth, atol=1e-5)
    assert verdict.trusted


def test_a_convex_unit_costs_no_binary_and_an_unknown_one_is_named():
    host = linopy.Model()
    x, y = (host.add_variables(coords=[UNITS], name=name) for name in "xy")
    FLEET.to_linopy(host, [x, x], y, by="unit", bounds=True)
    assert host.binaries.nvars == FLEET["gas"].regions
    others = host.add_variables(coords=[pd.Index(["coal", "gass"], name="unit")])
    with pytest.raises(ValueError, match=r"Unit 'gass' has no model. Did you mean 'gas'"):
        FLEET.to_linopy(host, [others, 2], others, by="unit")


def table():
    x = np.tile(np.linspace(1, 5, 6), 3)
    unit = np.repeat([7, 8, 9], 6)
    return pd.DataFrame(
        {"unit": unit, "x": x, "y": np.where(unit < 9, unit * x**2, 9 * np.sin(2 * x))}
    )


def test_fit_by_gives_what_the_command_does(run):
    frame = table()
    frame.to_csv("t.csv", index=False)
    run("fit t.csv --target y --by unit --max-error 3 --shape convex --between -o cli.json", code=1)
    with pytest.warns(UserWarning, match="No model for 1 group: 9"):
        groups = tropfit.fit(frame[["x"]], frame.y, by=frame.unit, max_error=3, between=True)
    saved = tropfit.load_groups("cli.json")
    assert isinstance(saved, Groups)
    assert (list(groups), list(groups.failed), list(saved.failed)) == ([7, 8], [9], ["9"])
    assert "rows 1" in groups.failed[9]  # They count from 12, in the whole table.
    assert "2 models, one for each unit" in str(groups)
    values = groups.predict(frame)
    np.testing.assert_array_equal(values, saved.predict(frame[["x"]], frame.unit))
    assert np.abs(values - frame.y)[:12].max() <= 3
    assert np.isnan(values[12:]).all()
    assert len(groups.plot(frame[["unit", "x"]], frame.y).axes) == len(groups.plot().axes) == 2


def test_groups_of_several_keys_and_of_mixed_kinds_are_saved_whole(tmp_path):
    frame = table().assign(site="a/b")
    groups = tropfit.fit(
        frame.drop(columns="y"), frame.y, by=["site", "unit"], pieces=2, shape="auto"
    )
    groups.save(tmp_path / "g.json")
    assert list(tropfit.load_groups(tmp_path / "g.json")) == [("a/b", own) for own in "789"]
    FLEET.save(tmp_path / "f.json")
    for copy in (tropfit.load_groups(tmp_path / "f.json"), pickle.loads(pickle.dumps(FLEET))):
        X = np.full((4, 2), 2.5)
        np.testing.assert_array_equal(copy.predict(X, list(FLEET)), FLEET.predict(X, list(FLEET)))


def test_bad_labels_and_cells_are_named_by_their_rows():
    frame = table()
    with pytest.raises(ValueError, match="no label at row 3"):
        tropfit.fit(frame.x, frame.y, by=frame.unit.where(frame.index != 3))
    with pytest.raises(ValueError, match=r"y\[14\]"):
        tropfit.fit(frame.x, frame.y.where(frame.index != 14), by=frame.unit)
    with pytest.raises(ValueError, match="same inputs"):
        Groups({"a": bowl("convex", 1), "b": bowl("convex", 2)})


@pytest.mark.skipif(not hasattr(linopy.Model, "add_piecewise_formulation"), reason="an old linopy")
@pytest.mark.filterwarnings("ignore::FutureWarning")  # linopy calls its piecewise part evolving.
def test_breakpoints_suit_the_piecewise_part_of_linopy():
    curves = Groups(
        {
            "a": PiecewiseLinear([1, 2, 4], [0, -2, -8], bounds=[(1, 4)]),
            "b": PiecewiseLinear([1, 3], [0, -4], bounds=[(0, 3)]),
        }
    )
    host = linopy.Model()
    units = pd.Index(["a", "b"], name="unit")
    x, y = host.add_variables(2.2, 2.2, [units], name="x"), host.add_variables(coords=[units])
    x_points, y_points = curves.breakpoints()
    host.add_piecewise_formulation((y, y_points), (x, x_points), method="incremental")
    host.add_objective(y.sum())
    host.solve("highs", output_flag=False)
    np.testing.assert_allclose(y.solution, curves.predict([2.2, 2.2], ["a", "b"]))
