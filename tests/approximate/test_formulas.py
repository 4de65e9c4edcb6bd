"""Models of formulas, against the same function written in NumPy."""

import numpy as np
import pytest

import tropfit
from tests.cases import grid
from tests.exports.test_formulations import PRESSED, pressed
from tropfit._exports import binaries

UNIT = {"x": (0, 1), "y": (0, 1)}
FINE = grid(np.linspace(0, 1, 401), 2)


def gaps(model, f, X=FINE):
    return model.predict(X) - f(*X.T)


@pytest.mark.parametrize(
    ("formula", "f", "options"),
    [
        ("x * sin(3*y)", lambda x, y: x * np.sin(3 * y), {"shape": "any"}),
        ("abs(x - y) * x", lambda x, y: abs(x - y) * x, {"shape": "any", "side": "below"}),
        ("sqrt(x^2 + y^2)", np.hypot, {}),
        ("sqrt(x * y)", lambda x, y: np.sqrt(x * y), {"shape": "auto", "side": "above"}),
        ("x^2 + y^2 + sin(9*x) / 30", lambda x, y: x**2 + y**2 + np.sin(9 * x) / 30, {}),
        ("1 + x * y", lambda x, y: 1 + x * y, {"shape": "any", "relative": True}),
        ("x^2 + y^2", lambda x, y: x**2 + y**2, {"through": [(0, 0, 0)]}),
        ("x * y", np.multiply, {"shape": "any", "through": [(0, 0, 0), (1, 1, 1)]}),
    ],
)
def test_the_proven_error_holds(formula, f, options):
    model = tropfit.approximate(formula, UNIT, max_error=0.08, effort=0.2, **options)
    found = gaps(model, f) / (f(*FINE.T) if options.get("relative") else 1)
    assert np.abs(found).max() <= model.report.max_error <= 0.08 * (1 + 1e-9)
    assert {"below": found.max() <= 0, "above": found.min() >= 0}.get(options.get("side"), True)
    assert (model.report.certified, model.input_names) == ("domain", ("x", "y"))
    for *point, value in options.get("through", []):
        assert model.predict([point])[0] == pytest.approx(value, abs=1e-9)


@pytest.mark.parametrize(
    ("formula", "f", "shape", "pieces"),
    [
        ("sqrt(x)", np.sqrt, "concave", 5),
        ("abs(x - 0.3)", lambda x: abs(x - 0.3), "convex", 2),
        ("sqrt(1 - x^2)", lambda x: np.sqrt(1 - x**2), "auto", None),
        ("sqrt(abs(x - 0.3))", lambda x: np.sqrt(abs(x - 0.3)), "any", None),
    ],
)
def test_kinks_and_infinite_slopes(formula, f, shape, pieces):
    model = tropfit.approximate(formula, {"x": (0, 1)}, max_error=0.01, shape=shape)
    x = np.append(np.linspace(0, 1, 100_001), 0.3)[:, None]
    assert np.abs(gaps(model, f, x)).max() <= model.report.max_error <= 0.01
    assert model.pieces == model.report.lower_bound == (pieces or model.pieces)


def test_a_spike_of_a_millionth_is_found():
    spike = "exp(-((x - 0.31234) / 1e-6)^2)"
    model = tropfit.approximate(f"x + {spike}", {"x": (0, 1)}, max_error=0.05, shape="any")
    x = 0.31234 + np.linspace(-5e-6, 5e-6, 1001)
    assert np.abs(model.predict(x) - x - np.exp(-(((x - 0.31234) / 1e-6) ** 2))).max() <= 0.05
    with pytest.raises(tropfit.InfeasibleError, match=r"best possible is at least 0\.[45]"):
        tropfit.approximate(f"x^2 + {spike}", {"x": (0, 1)}, max_error=0.05)
    needle = f"x^2 + y^2 + 0.2 * {spike} * {spike.replace('(x -', '(y -')}"
    model = tropfit.approximate(needle, UNIT, pieces=2, shape="any", effort=0.1)
    top = 2 * 0.31234**2 + 0.2
    assert abs(model.predict([[0.31234] * 2])[0] - top) <= model.report.max_error


@pytest.mark.parametrize(
    ("formula", "complaint"),
    [
        ("1 / (x - 0.3) + y", r"'x' = 0\.3"),
        ("tan(2*x) + y", r"no bound near 'x' = 0\.785398"),
        ("log(x) * y", r"at 'x' = 0, 'y'"),
        ("sqrt((x - 0.3)^2 + (y - 0.6)^2 - 1e-12)", r"undefined at 'x' = 0\.[23].*'y' = 0\.[56]"),
    ],
)
def test_a_pole_or_a_hole_is_named(formula, complaint):
    with pytest.raises(ValueError, match=complaint):
        tropfit.approximate(formula, UNIT, max_error=0.1, shape="any")


@pytest.mark.parametrize("bounds", [{"x": (0, 1)}, UNIT])
def test_the_wrong_shape_gets_the_floor_and_the_shape_that_would_do(bounds):
    with pytest.raises(tropfit.InfeasibleError, match=r'(?s)0\.12.*shape="concave"') as caught:
        tropfit.approximate("-x^2", bounds, max_error=0.01)
    assert caught.value.best_error == pytest.approx(0.125, rel=1e-2)


def test_a_sum_of_curves_is_fitted_and_exported_as_one(random):
    bounds = {"x": (0.5, 7.5), "y": (0.5, 3.5)}
    assert tropfit.approximate("x^2 - y^2", bounds, max_error=0.25, shape="any").regions == 21
    formula = "sin(9*x) + 3*y + cos(7*y) - (x - 2*y)^2"
    model = tropfit.approximate(formula, UNIT, max_error=0.02, shape="any")
    found = gaps(model, lambda x, y: np.sin(9 * x) + 3 * y + np.cos(7 * y) - (x - 2 * y) ** 2)
    assert np.abs(found).max() <= model.report.max_error <= 0.02
    assert binaries(model, "==") < 60 < 100 < model.pieces
    point = random.random(2)
    for relation, sense in PRESSED:
        found = pressed(model, point, sense, relation=relation)
        assert found == pytest.approx(model.predict([point])[0], abs=1e-5)


@pytest.mark.parametrize("shape", ["convex", "any"])
@pytest.mark.parametrize("side", ["both", "below", "above"])
@pytest.mark.parametrize("f", ["x^2 + x", lambda x: x**2 + x], ids=["formula", "callable"])
def test_a_cost_curve_passes_through_0(f, shape, side):
    options = {"shape": shape, "side": side, "through": [(0, 0)]}
    model = tropfit.approximate(f, {"x": (0, 4)}, max_error=0.1, **options)
    x = np.linspace(0, 4, 4001)
    assert model.predict([0.0])[0] == pytest.approx(0, abs=1e-12)
    assert np.abs(model.predict(x) - x**2 - x).max() <= 0.1
    with pytest.raises(tropfit.InfeasibleError, match="given points"):
        tropfit.approximate(f, {"x": (0, 4)}, max_error=0.1, **options | {"through": [(1, 3)]})


def test_a_convex_callable_of_two_inputs_passes_through_0():
    options = {"max_error": 0.08, "through": [(0, 0, 0)], "effort": 0.2}
    model = tropfit.approximate(lambda X: (X**2).sum(axis=1), UNIT, **options)
    assert model.predict([[0, 0]])[0] == pytest.approx(0, abs=1e-9)
    assert np.abs(gaps(model, lambda x, y: x**2 + y**2)).max() <= model.report.max_error <= 0.08


@pytest.mark.filterwarnings("ignore:The calls of f ran out")
@pytest.mark.parametrize(
    ("inputs", "shape", "budget", "certified"),
    [
        (1, "convex", 80, "domain"),
        (1, "convex", 15, "data"),
        (2, "convex", 200, "data"),
        (2, "any", 200, "data"),
    ],
)
def test_no_more_calls_are_made_than_allowed(inputs, shape, budget, certified):
    asked = []

    def f(X):
        asked.extend(X)
        return (X**2).sum(axis=1)

    options = {"max_error": 0.02, "shape": shape, "max_calls": budget, "effort": 0.1}
    model = tropfit.approximate(f, [(0, 1)] * inputs, **options)
    assert len(asked) <= budget
    assert model.report.certified == certified
    X = np.array(asked[inputs + 2 :])
    assert np.abs(model.predict(X) - f(X)).max() <= 0.02 * (1 + 1e-9)


def test_the_command_saves_the_formula(run):
    output = run(
        "approximate x^2-y^2 --bounds x=0:1 --bounds y=-1:1 --max-error 0.1 --shape any "
        "-o m.json --plot m.png"
    )
    assert "against x^2-y^2" in output.stdout
    assert tropfit.load("m.json").formula == "x^2-y^2"
    assert "has no bounds" in run("approximate x+z --bounds x=0:1 --pieces 2", code=2).output
