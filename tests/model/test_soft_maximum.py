"""A smooth model against its defining equation, and its exports against the model."""

import csv
import ctypes
import io
import pickle
import shutil
import subprocess

import cvxpy as cp
import gpkit
import numpy as np
import pyomo.environ as pyo
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pyomo.util.calc_var_value import calculate_variable_from_constraint
from scipy.optimize import brentq
from scipy.special import logsumexp

import tropfit
from tropfit import SoftMaximum

SLOPES = [[1, -2], [-1, 0.5], [0.3, 1]]
INTERCEPTS = [0.2, -0.1, 0.0]
POINTS = np.array([[0.6, 1.0], [1.0, 1.0], [1.9, 0.7]])
SHARPNESS = {"softmax": 3.0, "implicit": [0.5, 4, 20], "sharp": 1e15}


@pytest.fixture(params=SHARPNESS)
def kind(request):
    return request.param


@pytest.fixture(params=["convex", "concave"])
def shape(request):
    return request.param


def model_of(kind, shape, space="linear", intercepts=INTERCEPTS):
    bounds = [(0.5, 2)] * 2
    return SoftMaximum(SLOPES, intercepts, SHARPNESS[kind], shape=shape, space=space, bounds=bounds)


@given(st.integers(0, 9999), st.integers(-200, 200), st.integers(0, 14))
def test_values_solve_the_equation_at_any_scale(seed, decade, spread):
    random = np.random.default_rng(seed)
    heights = random.normal(size=4)
    sharpness = 10 ** random.uniform(-1, spread, 4)
    truth = brentq(lambda y: logsumexp(sharpness * (heights - y)), heights.max(), 99, xtol=1e-15)
    scale = 10.0**decade
    model = SoftMaximum(scale * heights, np.zeros(4), sharpness / scale)
    assert model.predict([1.0])[0] / scale == pytest.approx(truth, rel=1e-11, abs=1e-11)


@pytest.mark.parametrize("space", ["linear", "log"])
def test_gradient_and_copies(kind, shape, space, tmp_path):
    model = model_of(kind, shape, space)
    steps = [model.predict(POINTS + h) - model.predict(POINTS - h) for h in 1e-6 * np.eye(2)]
    np.testing.assert_allclose(model.gradient(POINTS), np.transpose(steps) / 2e-6, atol=1e-7)
    model.save(tmp_path / "m.json")
    for copy in (tropfit.load(tmp_path / "m.json"), pickle.loads(pickle.dumps(model))):
        assert np.array_equal(copy.predict(POINTS), model.predict(POINTS))
        assert str(copy) == str(model)


@pytest.mark.parametrize("space", ["linear", "log"])
def test_cvxpy(kind, shape, space):
    model = model_of(kind, shape, space)
    log = space == "log"
    x = cp.Variable(3, pos=log)
    y = cp.Variable(3, pos=log)
    total = cp.prod(y) if log else cp.sum(y)
    goal = cp.Minimize(total) if shape == "convex" else cp.Maximize(total)
    ties = model.to_cvxpy([x, POINTS[:, 1]], y, bounds=True)
    cp.Problem(goal, [*ties, x == POINTS[:, 0]]).solve("CLARABEL", gp=log)
    np.testing.assert_allclose(y.value, model.predict(POINTS), atol=1e-5)
    if kind != "implicit":
        np.testing.assert_allclose(model.to_cvxpy([x, POINTS[:, 1]]).value, y.value, atol=1e-5)


@pytest.mark.parametrize("offset", [0, 60])
def test_gpkit(kind, shape, offset):
    model = model_of(kind, shape, "log", np.add(INTERCEPTS, offset))
    x = gpkit.VectorVariable(3, "x")
    y = gpkit.VectorVariable(3, "y")
    ties = model.to_gpkit([x, POINTS[:, 1]], y, bounds=True)
    cost = y.prod() if shape == "convex" else 1 / y.prod()
    solution = gpkit.Model(cost, [ties, x == POINTS[:, 0]]).solve(verbosity=0)
    np.testing.assert_allclose(solution(y).magnitude, model.predict(POINTS), rtol=1e-3)


@pytest.mark.parametrize("space", ["linear", "log"])
def test_pyomo(kind, shape, space):
    model = model_of(kind, shape, space)
    host = pyo.ConcreteModel()
    host.x = pyo.Var(range(3), initialize=dict(enumerate(POINTS[:, 0])))
    host.y = pyo.Var(range(3), initialize=1.0)
    inputs = [host.x, dict(enumerate(POINTS[:, 1]))]
    rows = model.to_pyomo(host, inputs, host.y)
    for lift in (1e-6, -1e-6):
        host.y.set_values(dict(enumerate(model.predict(POINTS) + lift)))
        for t in range(3):
            holds = all(pyo.value(row.expr) for key, row in rows.items() if key[0] == t)
            assert holds == ((lift > 0) == (shape == "convex"))
    if kind != "sharp":
        host.y[2] = 1.0
        equations = model.to_pyomo(host, inputs, host.y, relation="==")
        calculate_variable_from_constraint(host.y[2], equations[2, 0])
        assert host.y[2].value == pytest.approx(model.predict(POINTS)[2], abs=1e-6)


@pytest.mark.skipif(shutil.which("ipopt") is None, reason="needs Ipopt")
@pytest.mark.parametrize("space", ["linear", "log"])
def test_pyomo_solved_by_ipopt(kind, shape, space):
    model = model_of(kind, shape, space, np.add(INTERCEPTS, 1000 if space == "linear" else 0))
    host = pyo.ConcreteModel()
    host.x = pyo.Var(range(3))
    host.y = pyo.Var(range(3))
    model.to_pyomo(host, [host.x, dict(enumerate(POINTS[:, 1]))], host.y, bounds=True)
    host.demand = pyo.Constraint(range(3), rule=lambda _, t: host.x[t] == POINTS[t, 0])
    sense = pyo.minimize if shape == "convex" else pyo.maximize
    host.total = pyo.Objective(expr=sum(host.y.values()), sense=sense)
    pyo.assert_optimal_termination(pyo.SolverFactory("ipopt").solve(host))
    solved = [host.y[t].value for t in range(3)]
    np.testing.assert_allclose(solved, model.predict(POINTS), atol=1e-5)


@pytest.mark.parametrize("units", [None, pyo.units.MW], ids=str)
@pytest.mark.parametrize(("space", "offset"), [("linear", 1e6), ("log", 50)])
def test_pyomo_variables_start_where_the_constraint_has_a_value(shape, space, offset, units):
    model = model_of("implicit", shape, space, np.add(INTERCEPTS, offset))
    host = pyo.ConcreteModel()
    host.x = pyo.Var(range(3), units=units)
    host.y = pyo.Var(range(3), units=units)
    host.x[1] = 0.6
    host.x[2].setlb(1.8)
    rows = model.to_pyomo(host, [host.x, dict(enumerate(POINTS[:, 1]))], host.y)
    middle = 1.25 if space == "linear" else 1.0
    assert [host.x[t].value for t in range(3)] == pytest.approx([middle, 0.6, 1.8])
    # On the planes, each of the 3 terms is at most 1, and the least sharpness is 0.5.
    assert all(abs(pyo.value(row.body)) <= np.log(3) / 0.5 for row in rows.values())


@pytest.mark.parametrize("space", ["linear", "log"])
def test_source_files(kind, shape, space, run, tmp_path):
    model = model_of(kind, shape, space)
    model.save("m.json")
    module = {}
    exec(run("export m.json --to python").stdout, module)
    np.testing.assert_allclose(
        [module["predict"](*point) for point in POINTS], model.predict(POINTS)
    )
    rows = csv.DictReader(io.StringIO(run("export m.json --to csv").stdout))
    assert [float(row["sharpness"]) for row in rows] == model.sharpness.tolist()
    assert run("export m.json --to latex").stdout.count("\\exp") == 3
    if not shutil.which("cc"):
        return
    run("export m.json --to c -o m.c")
    flags = ["-std=c99", "-Wall", "-Werror", "-shared", "-fPIC"]
    subprocess.run(["cc", *flags, "m.c", "-o", "m.so", "-lm"], check=True)
    predict = ctypes.CDLL(str(tmp_path / "m.so")).predict
    predict.restype = ctypes.c_double
    values = [predict((ctypes.c_double * 2)(*point)) for point in POINTS]
    np.testing.assert_allclose(values, model.predict(POINTS))


def test_linear_targets_refuse_and_their_way_out_works(run):
    model = model_of("implicit", "convex")
    model.save("m.json")
    for target in ("lp", "points"):
        assert "approximate" in run(f"export m.json --to {target}", code=2).stderr
    for method in (model.to_linopy, model.to_gurobi, model.to_pulp):
        with pytest.raises(ValueError, match="approximate"):
            method(None, None, None)
    planes = tropfit.approximate(model.predict, model.bounds, max_error=0.05)
    np.testing.assert_allclose(planes.predict(POINTS), model.predict(POINTS), atol=0.05)


@pytest.mark.parametrize("space", ["linear", "log"])
@pytest.mark.parametrize("shape", ["convex", "concave"])
def test_the_call_that_a_refusal_advises_works(run, shape, space):
    model = tropfit.SoftMaximum([-1, 2], [1, 0], 3, shape=shape, space=space, bounds=[(1, 3)])
    with pytest.raises(ValueError, match="needs flat pieces") as refusal:
        model.to_lp("m.lp")
    call = str(refusal.value).split("`")[1]
    planes = eval(call.replace("...", "0.01"), {"tropfit": tropfit, "np": np, "model": model})
    x = np.linspace(1, 3, 50)
    scaled = np.log if space == "log" else np.asarray
    assert np.abs(planes.predict(scaled(x)) - scaled(model.predict(x))).max() <= 0.01
    model.save("m.json")
    assert call in run("export m.json --to lp", code=2).stderr


def test_the_commands(run):
    x = np.linspace(1, 3, 30)
    np.savetxt("t.csv", np.c_[x, x**2 + 1 / x], delimiter=",", header="x,y", comments="")
    said = run(
        "fit t.csv --target y --log --smooth softmax --pieces 2 -o m.json --plot m.png"
    ).stdout
    assert "Smooth convex model of y in log space: 2 pieces" in said
    predicted = np.loadtxt(
        io.StringIO(run("predict m.json t.csv").stdout), delimiter=",", skiprows=1
    )
    np.testing.assert_allclose(predicted[:, 2], predicted[:, 1], rtol=1e-8)
    assert "cannot be pruned" in run("simplify m.json --max-error 1", code=2).stderr


@pytest.mark.parametrize("sharpness", [0, [1, 2], [1, np.nan, 1], "x"])
def test_a_bad_sharpness_is_named(sharpness):
    with pytest.raises(ValueError, match="sharpness"):
        SoftMaximum(SLOPES, INTERCEPTS, sharpness)
