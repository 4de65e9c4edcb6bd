"""Each export is solved or run by the real thing, against a known answer."""

import csv
import ctypes
import runpy
import shutil
import subprocess

import cvxpy as cp
import gpkit
import highspy
import linopy
import numpy as np
import pandas as pd
import pyomo.environ as pyo
import pytest

from tropfit import ConvexDifference, PiecewiseLinear

NAMES = [
    "flow (m³/s)",
    "flow [m³/s]",
    "=1+1",
    "2 η \"x\" 'y'",
    "e1",
    "end",
    "*/ ??/ \\\n#",
    "lambda",
    "功率",
    "Inf",
    "n" * 300,
]


def pyramid(shape, **names):
    """|a + 2| + |b + 3| - 7, or its negative. Within the bounds its best is -6, at (-2, -4)."""
    sign, slopes = 1 if shape == "convex" else -1, np.array([[1, 1], [1, -1], [-1, 1], [-1, -1]])
    return PiecewiseLinear(
        sign * slopes,
        sign * (slopes @ [2, 3] - 7),
        shape=shape,
        bounds=[(-5, 5), (-9, -4)],
        **names,
    ), sign


def solve_lp(path):
    solver = highspy.Highs()
    solver.setOptionValue("output_flag", False)
    assert solver.readModel(str(path)) == highspy.HighsStatus.kOk
    solver.run()
    assert solver.getModelStatus() == highspy.HighsModelStatus.kOptimal
    return solver.getObjectiveValue(), solver.getNumCol()


@pytest.mark.parametrize("shape", ["convex", "concave"])
class TestOptimum:
    def test_cvxpy(self, shape):
        (model, sign), x, many = pyramid(shape), cp.Variable(2), cp.Variable((3, 2))
        assert cp.Problem(cp.Minimize(sign * model.to_cvxpy(x))).solve() == pytest.approx(
            -7, abs=1e-6
        )
        assert cp.Problem(
            cp.Minimize(sign * model.to_cvxpy({"x2": -4, "x1": x[0]}))
        ).solve() == pytest.approx(-6, abs=1e-6)
        assert cp.Problem(
            cp.Minimize(sign * cp.sum(model.to_cvxpy(many)))
        ).solve() == pytest.approx(-21, abs=1e-6)

    @pytest.mark.parametrize("bounds", [False, True])
    def test_pyomo(self, shape, bounds):
        (model, sign), host = pyramid(shape), pyo.ConcreteModel()
        host.x, host.y = pyo.Var([0, 1]), pyo.Var([0, 1])
        for y in host.y.values():
            model.to_pyomo(host, host.x, y, bounds=bounds)
        host.cost = pyo.Objective(expr=sign * (host.y[0] + host.y[1]))
        pyo.SolverFactory("highs").solve(host)
        assert pyo.value(host.cost) == pytest.approx(2 * (bounds - 7))

    @pytest.mark.parametrize("bounds", [False, True])
    def test_linopy(self, shape, bounds):
        (model, sign) = pyramid(shape)
        host = linopy.Model()
        hours = pd.Index([7, 8, 9], name="hour")
        a, b, y = (host.add_variables(coords=[hours], name=name) for name in "aby")
        assert model.to_linopy(host, [a, b], y, bounds=bounds).sizes["hour"] == 3
        host.add_objective(sign * y.sum())
        host.solve("highs", output_flag=False)
        assert y.solution.sel(hour=8).item() == pytest.approx(sign * (bounds - 7))

    @pytest.mark.parametrize("bounds", [False, True])
    def test_lp_file(self, tmp_path, shape, bounds):
        model, sign = pyramid(shape)
        model.to_lp(tmp_path / "m.lp", bounds=bounds)
        assert solve_lp(tmp_path / "m.lp") == (pytest.approx(sign * (bounds - 7)), 3)

    @pytest.mark.parametrize("steep", [1, 60])
    def test_geometric_programs(self, shape, steep):
        """max((x / 1e6) ** steep, 4 (x / 1e6) ** -steep) is least at 2. Steep ones underflow."""
        sign, slopes = 1 if shape == "convex" else -1, np.array([steep, -steep])
        model = PiecewiseLinear(
            sign * slopes,
            sign * (np.log([1, 4]) - slopes * np.log(1e6)),
            shape=shape,
            space="log",
            bounds=[(1e5, 1e7)],
        )
        x = cp.Variable(pos=True)
        assert cp.Problem(cp.Minimize(model.to_cvxpy(x) ** sign)).solve(gp=True) == pytest.approx(
            2, rel=1e-4
        )
        x, y = gpkit.Variable("x"), gpkit.Variable("y")
        found = gpkit.Model(y**sign, model.to_gpkit(x, y, bounds=True)).solve(verbosity=0)
        assert found["cost"] == pytest.approx(2, rel=1e-4)


def test_what_would_be_silently_wrong_is_refused_or_warned_of(tmp_path):
    with pytest.raises(ValueError, match="logs=True"):
        PiecewiseLinear([1], [0], space="log").to_pyomo(None, [1], 1)
    with pytest.raises(ValueError, match="needs monomials"):
        PiecewiseLinear([1], [0]).to_gpkit([1], 1)
    with pytest.warns(UserWarning, match="'x1' varies by only 1 around"):
        PiecewiseLinear([1], [-1e12], bounds=[(1e12, 1e12 + 1)]).to_lp(tmp_path / "m.lp")


@pytest.fixture(params=[("convex", "linear"), ("concave", "log"), ("any", "log")], ids=str)
def awkward(request, run, random):
    d, (shape, space) = len(NAMES), request.param
    model = PiecewiseLinear(
        random.normal(size=(5, d)),
        random.normal(size=5),
        shape="convex" if shape == "any" else shape,
        space=space,
        input_names=NAMES,
        target_name='"""min',
        bounds=[(1, 2)] * d,
    )
    if shape == "any":
        other = PiecewiseLinear(
            random.normal(size=(3, d)), [0, 1, 2], space=space, input_names=NAMES
        )
        model = ConvexDifference(model, other)
    model.save("m.json")
    return model, random.uniform(1, 2, (30, d))


def test_python(run, awkward):
    run("export m.json --to python -o m.py")
    module, (model, X) = runpy.run_path("m.py"), awkward
    assert list(module["INPUTS"]) == NAMES
    np.testing.assert_allclose([module["predict"](*x) for x in X], model.predict(X), rtol=1e-13)


@pytest.mark.skipif(not shutil.which("cc"), reason="needs a C compiler")
def test_c(run, awkward, tmp_path):
    run("export m.json --to c -o m.c")
    subprocess.run(
        [
            "cc",
            "-std=c99",
            "-pedantic",
            "-Wall",
            "-Werror",
            "-shared",
            "-fPIC",
            "m.c",
            "-lm",
            "-o",
            "m.so",
        ],
        check=True,
    )
    predict, (model, X) = ctypes.CDLL(str(tmp_path / "m.so")).predict, awkward
    predict.restype = ctypes.c_double
    np.testing.assert_allclose(
        [predict(ctypes.c_void_p(x.ctypes.data)) for x in X], model.predict(X), rtol=1e-13
    )


def test_lp_names(run, awkward, tmp_path):
    run("export m.json --to lp -o m.lp")
    helpers = solve_lp("m.lp")[1] - len(NAMES) - 1
    assert helpers == (awkward[0].shape == "any") * (5 + 3) * (len(NAMES) + 1)
    assert max(map(len, (tmp_path / "m.lp").read_text("ascii").splitlines())) < 255


def test_csv_and_latex(run, awkward):
    header, *rows = csv.reader(run("export m.json --to csv").stdout.splitlines(True))
    assert header[: len(NAMES)] == [f"'{name}" if name[0] == "=" else name for name in NAMES]
    model = awkward[0]
    parts = [model.added, model.subtracted] if model.shape == "any" else [model]
    slopes = np.vstack([part.slopes for part in parts])
    assert np.array_equal(np.array(rows)[:, : len(NAMES)].astype(float), slopes)
    text = run("export m.json --to latex").stdout
    assert r"\text{*/ ??/ \textbackslash{}\textbackslash{}n\#}" in text
    assert r"2 \ensuremath{\eta}" in text
