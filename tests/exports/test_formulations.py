"""Each formulation gives the model's own value, in any units, with shared inputs and with room."""

import itertools
import warnings

import highspy
import numpy as np
import pandas as pd
import pyomo.environ as pyo
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import tropfit
from tests.exports import targets
from tests.exports.test_solved import HIGH, LOW, bowl
from tropfit import ConvexDifference, PiecewiseLinear

pytestmark = pytest.mark.filterwarnings("ignore:Input .* cannot be 0", "ignore:The variable for")
every_target = pytest.mark.parametrize("target", targets.ALL, ids=lambda target: target.__name__)
PRESSED = [(">=", "minimize"), ("<=", "maximize"), ("==", "minimize"), ("==", "maximize")]


def pressed(model, point, sense, units=None, span=1.0, **options):
    """y, with each input fixed by its bounds, and any count of units by a row."""
    host = pyo.ConcreteModel()
    shared = options.get("shared", ())
    factors = [1 if units is None or name in shared else units for name in model.input_names]
    totals = (np.array(point) * factors).tolist()
    host.x = pyo.Var(range(len(point)), bounds=lambda _, k: (totals[k], totals[k]))
    host.y = pyo.Var()
    if units is not None:
        options["status"] = host.on = pyo.Var(
            domain=pyo.Integers, bounds=(0, max(1, 2 * units - 1))
        )
        host.running = pyo.Constraint(expr=host.on == units)
    model.to_pyomo(host, list(host.x.values()), host.y, **options)
    host.goal = pyo.Objective(expr=host.y / span, sense=sense)
    pyo.SolverFactory("highs").solve(host, options={"mip_rel_gap": 0})
    return host.y.value


def in_units(model, lows, widths, base, span):
    """The same shape on another box, with another range."""

    def moved(part, base):
        slopes = part.slopes * span * (HIGH - LOW) / widths
        at_low = base + span * (part.intercepts + LOW * part.slopes.sum(axis=1))
        bounds = np.column_stack([lows, lows + widths])
        return PiecewiseLinear(slopes, at_low - slopes @ lows, shape=part.shape, bounds=bounds)

    if model.shape != "any":
        return moved(model, base)
    return ConvexDifference(moved(model.added, base), moved(model.subtracted, 0.0))


@settings(max_examples=60)
@given(st.integers(0, 2**32))
def test_y_is_the_model_in_any_units(seed):
    random = np.random.default_rng(seed)
    inputs = int(random.integers(1, 4))
    *widths, span = 10.0 ** random.uniform(-8, 12, inputs + 1)
    *lows, base = np.array([*widths, span]) * random.choice([0, -0.5, 3, 100], inputs + 1)
    shape = random.choice(["convex", "concave", "any"])
    model = in_units(bowl(shape, inputs), np.array(lows), np.array(widths), base, span)
    point = lows + random.random(inputs) * widths
    units = [None, 1, 3][random.integers(3)]
    truth = (units or 1) * model.predict([point])[0]
    for relation, sense in PRESSED:
        found = pressed(model, point, sense, units, span, relation=relation)
        assert found == pytest.approx(truth, abs=1e-3 * span)


@every_target
@pytest.mark.parametrize(("width", "span"), [(3e-7, 1.0), (1e9, 1e-6), (1.0, 1e9)])
def test_each_library_is_right_in_watts_and_in_metres(target, width, span):
    model = in_units(bowl("any", 1), np.array([width / 3]), np.array([width]), 0.0, span)
    first = pd.Series(width * np.linspace(0.4, 1.3, 5))
    for sense in (1, -1):
        case = targets.Case(first, [], sense, far=1e3 * max(width, span), weights=(0.0, 1 / span))
        y = target(model, case)[1]
        np.testing.assert_allclose(y, model.predict(first), atol=1e-4 * span)


def test_a_tiny_curve_has_one_value():
    model = tropfit.fit(
        np.arange(1, 5) * 1e-7, [1, 3, 2, 4], max_error=0, shape="any", between=True
    )
    assert [pressed(model, [2.5e-7], s) for s in ("minimize", "maximize")] == pytest.approx(
        [2.5] * 2
    )


@every_target
def test_a_short_segment_in_a_wide_range_has_one_value(target):
    model = tropfit.fit([-1e7, 0, 1, 1e7], [0, 0, 5, 5], max_error=0, shape="any", between=True)
    first = pd.Series([0.5, -0.5, 0.01, 2.0, 3e6])
    for sense in (1, -1):
        with pytest.warns(UserWarning, match="integer tolerance"):
            y = target(model, targets.Case(first, [], sense, far=1e7, weights=(0.0, 1.0)))[1]
        np.testing.assert_allclose(y, [2.5, 0, 0.05, 5, 5], atol=5e-3)


@pytest.mark.parametrize("formulation", ["multiple_choice", "big_m", "auto"])
@pytest.mark.parametrize("inputs", [1, 2, 3, 7])
@pytest.mark.parametrize("units", [None, 0, 1, 2])
def test_each_named_formulation_gives_the_model(formulation, inputs, units, random):
    model = bowl("any", inputs)
    point = random.uniform(LOW, HIGH, inputs)
    truth = (1 if units is None else units) * model.predict([point])[0]
    for relation, sense in PRESSED:
        found = pressed(model, point, sense, units, relation=relation, formulation=formulation)
        assert found == pytest.approx(truth, abs=1e-5)


def test_a_formulation_that_does_not_suit_is_refused():
    with pytest.raises(ValueError, match="is for one input that varies, and here 2 do"):
        pressed(bowl("any", 2), [2, 2], "minimize", formulation="incremental")
    with pytest.raises(ValueError, match="multiple_choice"):
        pressed(bowl("any", 2), [2, 2], "minimize", formulation="best")


@pytest.mark.parametrize("units", [0, 1, 2, 3])
@pytest.mark.parametrize("shape", ["convex", "any"])
def test_a_shared_input_is_not_divided_among_the_units(units, shape):
    model = bowl(shape, 2)
    for relation, sense in PRESSED:
        found = pressed(model, [3.5, 1.7], sense, units, relation=relation, shared=["x1"])
        assert found == pytest.approx(units * model.predict([[3.5, 1.7]])[0], abs=1e-5)


@every_target
@pytest.mark.parametrize("running", [[1, 0, 1], [2, 0, 3]])
def test_each_library_shares_an_input(target, running):
    model = bowl("any", 2)
    first, air = pd.Series([1.5, 2.5, 3.5]), pd.Series([3.0, 2.0, 1.2])
    case = targets.Case(first, [air], -1, pd.Series(running), far=10 * HIGH, verdicts=[])
    x, y = target(model, case, shared="x1")
    np.testing.assert_allclose(x, first)
    np.testing.assert_allclose(y, running * model.predict(np.column_stack([first, air])), atol=1e-5)
    assert case.verdicts[0]


@pytest.mark.parametrize("side", ["both", "below", "above"])
@pytest.mark.parametrize("relative", [False, True])
@pytest.mark.parametrize("sign", [1, -1])
def test_relaxed_rows_hold_every_true_point_and_no_more_than_the_error(side, relative, sign):
    def f(x):
        return sign * (3 + np.sin(x))

    options = {"side": side, "relative": relative, "shape": "any", "curvature": 1}
    model = tropfit.approximate(f, [(0, 6)], max_error=0.1, **options)
    for x, units in itertools.product([0, 1.6, 4.7], [None, 2]):
        ends = [
            pressed(model, [x], s, units, relation=r, relax=True) / (units or 1) for r, s in PRESSED
        ]
        assert ends[:2] == pytest.approx(ends[2:], abs=1e-6)
        assert ends[0] - 1e-6 <= f(x) <= ends[1] + 1e-6
        width = (1 + (side == "both")) * model.report.max_error * (abs(f(x)) if relative else 1)
        assert ends[1] - ends[0] == pytest.approx(width, rel=0.15)


def test_a_relaxed_optimum_bounds_the_true_one(tmp_path):
    """x sin y is least, at -4, where x is 4 and y is 3 pi / 2."""
    options = {"max_error": 0.4, "shape": "any", "curvature": 5, "effort": 0.1}
    model = tropfit.approximate(lambda X: X[:, 0] * np.sin(X[:, 1]), [(1, 4), (3, 6)], **options)
    model.to_lp(tmp_path / "m.lp", relax=True)
    solver = highspy.Highs()
    solver.setOptionValue("output_flag", False)
    solver.readModel(str(tmp_path / "m.lp"))
    solver.run()
    assert -4 - 2 * 0.4 <= solver.getObjectiveValue() <= -4


def test_relax_refuses_an_error_that_is_not_proven():
    x = np.linspace(0, 1, 9)
    unproven = {
        "has none": bowl("convex", 1),
        "its rows alone": tropfit.fit(x, x**2, max_error=0.1),
        "only searched for": tropfit.approximate(np.sin, [(0, 6)], max_error=0.1, shape="any"),
    }
    for cause, model in unproven.items():
        with pytest.raises(ValueError, match=cause):
            pressed(model, [1], "minimize", relax=True)


@pytest.mark.parametrize("inputs", [1, 2, 3, 7])
def test_regions_are_the_pairs_of_planes_that_meet(inputs, random):
    model = bowl("any", inputs)
    X = random.uniform(LOW - 1, HIGH + 1, (400_000, inputs)).clip(LOW, HIGH)
    assert model.regions == len(np.unique(model.active_piece(X)))


def test_the_regions_of_a_grid_count_once_each():
    slopes = np.array(list(itertools.product([-1, 0, 1], repeat=2)))
    model = PiecewiseLinear(slopes, -np.abs(slopes).sum(axis=1), bounds=[(-2, 2), (-2, 0.5)])
    assert model.regions == 6
    assert "6 linear regions" in str(ConvexDifference(model, PiecewiseLinear([[0, 0]], [0])))


def test_data_is_cut_out_before_the_binaries_are_counted():
    model = bowl("any", 2)
    host = pyo.ConcreteModel()
    host.x, host.y = pyo.Var([0, 1]), pyo.Var([0, 1])
    model.to_pyomo(host, [host.x, [1.0, 2.6]], host.y)
    binaries = [v for v in host.component_data_objects(pyo.Var) if v.is_binary()]
    assert len(binaries) == model.at(x2=1.0).pieces + model.at(x2=2.6).pieces - 2


@pytest.mark.parametrize("shape", ["convex", "concave", "any"])
def test_at_gives_the_model_of_the_other_inputs(shape, random):
    model = bowl(shape, 3)
    section = model.at({"x2": 1.25})
    X = random.uniform(LOW, HIGH, (200, 3))
    X[:, 1] = 1.25
    assert section.input_names == ("x1", "x3")
    np.testing.assert_allclose(section.predict(X[:, [0, 2]]), model.predict(X))
    with pytest.raises(ValueError, match="Did you mean 'x1'"):
        model.at(x11=2)
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        assert model.at(x1=9).report.certified is None
    assert "outside the fitted bounds" in str(caught[0].message)
