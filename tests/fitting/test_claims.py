"""A model is within what was asked and what it reports, or the call raises."""

import warnings

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.spatial import Delaunay

import tropfit
from tests.cases import grid
from tropfit._fitting.fitters import FITTERS, LossEntry
from tropfit._fitting.problem.exact_delaunay import exact_simplices
from tropfit._fitting.squares import SquaresFit
from tropfit._fitting.squares.descent import Softening

pytestmark = pytest.mark.filterwarnings("ignore:Between the rows")
EPS = np.finfo(float).eps


def worst_share(model, X, y):
    return (np.abs(model.predict(X) - y) / y).max()


@pytest.mark.parametrize("shape", ["convex", "any"])
@pytest.mark.parametrize("side", ["both", "below", "above"])
@pytest.mark.parametrize("between", [False, True])
def test_a_relative_error_holds_over_15_decades(shape, side, between):
    x = np.geomspace(1, 1e5, 60)
    options = {"shape": shape, "side": side, "between": between}
    model = tropfit.fit(x, x**3, max_error=0.01, relative=True, **options)
    assert worst_share(model, x, x**3) <= model.report.max_error * (1 + 1e-9) <= 0.01 * (1 + 1e-8)
    assert model.pieces == model.report.lower_bound


@pytest.mark.parametrize("shape", ["convex", "any"])
def test_a_decay_over_11_decades_has_a_model(shape):
    x = np.linspace(0, 26, 121)
    model = tropfit.fit(x, np.exp(-x), max_error=0.05, relative=True, shape=shape)
    assert worst_share(model, x, np.exp(-x)) == pytest.approx(model.report.max_error)
    assert model.report.max_error <= 0.05


def test_an_exact_curve_may_have_a_steep_segment_in_a_wide_range():
    x, y = [-3e6, 0, 1, 1.7, 1e7], [0.3, 0.9, 0.1, 0.7, 0.2]
    model = tropfit.fit(x, y, max_error=0, shape="any", between=True)
    np.testing.assert_allclose(model.predict(x), y, atol=1e-7)


def test_rows_that_qhull_cannot_tell_apart_are_in_the_interpolant():
    X = grid(np.geomspace(1, 1e9, 10), 2)[1:]
    model = tropfit.fit(X, 1 / X[:, 0], max_error=0.01, between=True)
    x = np.geomspace(1, 1e9, 1000)
    table = np.interp(x, np.unique(X), 1 / np.unique(X))
    assert np.abs(model.predict(np.column_stack([x, 0 * x + 500])) - table).max() <= 0.01
    assert model.report.floor < 1e-6


@pytest.mark.parametrize("inputs", [2, 3])
def test_exact_simplices_are_those_of_qhull_where_that_is_right(inputs):
    points = np.unique(np.random.default_rng(inputs).normal(size=(60, inputs)), axis=0)
    theirs = np.sort(Delaunay(points).simplices, axis=1).tolist()
    assert sorted(exact_simplices(points)[0].tolist()) == sorted(theirs)


@pytest.mark.parametrize("shape", ["concave", "auto", "any"])
@pytest.mark.parametrize("goal", [{"max_error": 0.01}, {"rms_error": 0.01}, {"pieces": 6}])
def test_data_of_both_shapes_gets_the_smaller_model(shape, goal):
    X = grid([0, 1], 4)
    assert tropfit.fit(X, np.minimum(X.sum(axis=1), 2), shape=shape, **goal).pieces == 2


@pytest.mark.parametrize("inputs", [1, 2])
@pytest.mark.parametrize("shape", ["convex", "any"])
def test_a_point_on_the_wrong_side_of_a_row_is_never_missed_in_silence(inputs, shape):
    X = grid(range(4), inputs)
    y = (X**2).sum(axis=1)
    with pytest.raises(tropfit.InfeasibleError, match="passes through the given points"):
        tropfit.fit(X, y, rms_error=0.5, shape=shape, side="below", through=[(*X[2], y[2] + 1)])


@pytest.mark.parametrize("shape", ["convex", "any"])
def test_a_point_under_the_interpolant_is_named_as_the_conflict(shape):
    x = np.arange(5.0)
    options = {"side": "above", "between": True, "through": [(0.5, 0.3)], "shape": shape}
    conflict = r"stays above the data, between the rows too, and passes through(.|\n)* = 0\.5"
    with pytest.raises(tropfit.InfeasibleError, match=conflict):
        tropfit.fit(x, x**2, max_error=1, **options)


def test_a_smooth_model_reports_its_distance_between_the_rows():
    x = np.arange(-2.0, 3.0)
    y = np.logaddexp(2 * x, -2 * x)
    model = tropfit.fit(x, y, max_error=1e-3, smooth="softmax")
    fine = np.linspace(-2, 2, 4001)
    found = np.abs(model.predict(fine) - np.interp(fine, x, y)).max()
    assert 0.1 < found <= model.report.between <= 1.02 * found


@pytest.mark.parametrize(
    "options",
    [
        {"loss": "max"},
        {"loss": "squared"},
        {"loss": "huber"},
        {"loss": "squared", "side": "below"},
        {"loss": "squared", "quantile": 0.8},
        {"loss": "max", "shape": "any"},
        {"loss": "squared", "smooth": "softmax"},
    ],
)
@pytest.mark.parametrize("inputs", [1, 2])
def test_a_tradeoff_holds_the_models_of_fit(options, inputs):
    random = np.random.default_rng(inputs)
    X = random.uniform(-1, 1, (50, inputs))
    y = (X**2).sum(axis=1) + random.normal(0, 0.01, 50)
    for model in tropfit.tradeoff(X, y, max_pieces=4, effort=0.1, **options).models[-2:]:
        fits = [tropfit.fit(X, y, pieces=k, effort=0.1, **options) for k in range(model.pieces, 5)]
        assert any(np.array_equal(model.predict(X), fit.predict(X)) for fit in fits)


def test_a_new_loss_is_one_fitter_and_one_row(monkeypatch):
    class MedianFit(SquaresFit):
        @staticmethod
        def softener(sample, gaps, ridge):
            return Softening(threshold=0.01 * gaps.mean())

        def loss(self, outcome):
            rows = self.rows.rows
            return np.abs(outcome.surface.at(rows.X)[0] - self.problem.rules.sign * rows.y).sum()

    monkeypatch.setitem(FITTERS, "median", LossEntry(MedianFit))
    x = np.linspace(-1, 1, 201)
    y = -np.abs(x) - 0.3 * (np.arange(201) % 10 == 5)
    options = {"loss": "median", "shape": "auto"}
    for goal in ({"pieces": 2}, {"rms_error": 0.1}, {"pieces": 2, "through": [(0, 0)]}):
        assert np.abs(tropfit.fit(x, y, **options, **goal).predict(x) + np.abs(x)).max() < 0.01
    assert tropfit.fit(x, y, **options).shape == "concave"
    assert (tropfit.fit(x, y, pieces=2, side="below", **options).predict(x) <= y).all()
    assert tropfit.tradeoff(x, y, max_pieces=2, **options).pieces.tolist() == [1, 2]
    with pytest.raises(ValueError, match='loss="median" does not go with shape="any"'):
        tropfit.fit(x, y, loss="median", shape="any")


def test_tradeoff_says_what_to_give_for_an_option_that_it_lacks():
    with pytest.raises(ValueError, match="max_pieces"):
        tropfit.tradeoff([0, 1, 2], [0, 1, 4], pieces=3)
    with pytest.raises(TypeError, match="Did you mean 'shape'"):
        tropfit.tradeoff([0, 1, 2], [0, 1, 4], shap="any")


def wide_table(random, inputs):
    """A convex target of up to 15 decades, whose inputs or target may have a large offset."""
    U = random.uniform(0, 1, (random.integers(6, 30), inputs))
    y = 10 ** (random.choice([1, 4, 9, 15]) * U.mean(axis=1)) * 10.0 ** random.integers(-9, 3)
    y *= 1 + random.choice([0, 0, 0.003]) * random.normal(size=len(y))
    return U + random.choice([0, 0, 1e3, 1e7]), y + random.choice([0, 0, 0, 1e8]) * np.ptp(y)


def random_options(random, X, y):
    options = [
        {"side": "below"},
        {"side": "above"},
        {"shape": "any"},
        {"shape": "auto"},
        {"between": True},
        {"smooth": "softmax"},
        {"space": "log", "shape": "auto"},
        {"through": [(*X[0], y[0])]},
        {"slope_bounds": [(0, None)] * X.shape[1]},
        {},
    ]
    goals = [
        {"max_error": 0.02, "relative": True},
        {"max_error": 0.02, "relative": True},
        {"max_error": 0.01 * np.ptp(y)},
        {"max_error": 0.01 * y.min()},
        {"rms_error": 0.01 * np.ptp(y)},
        {"pieces": 3, "loss": "max", "relative": True},
        {"pieces": 3},
        {"pieces": 3, "loss": "huber"},
    ]
    first, second = random.choice(options, 2, replace=False)
    return first | second | random.choice(goals)


def term_sizes(model, X):
    """The size of the numbers that make up each value, found without the package's help."""
    parts = [model.added, model.subtracted] if model.shape == "any" else [model]
    sizes = 0
    for part in parts:
        heights = X @ part.slopes.T + part.intercepts
        own = heights.argmin(axis=1) if part.shape == "concave" else heights.argmax(axis=1)
        sizes += np.abs(part.slopes[own] * X).sum(axis=1) + np.abs(part.intercepts[own])
    return sizes


def check_claims(model, X, y, options):
    predicted = model.predict(X)
    gaps = predicted - y
    rounding = 32 * EPS * (np.abs(y) + term_sizes(model, X))
    if model.space == "log":
        rounding = 32 * EPS * y * (1 + np.abs(np.log(y)) + term_sizes(model, np.log(X)))
    scales = y if options.get("relative") else 1.0
    if model.space == "log" and not options.get("relative"):
        gaps, rounding = np.log(predicted / y), rounding / y
    distances = (np.abs(gaps) - rounding).clip(0)
    assert (distances / scales).max() <= options.get("max_error", np.inf) * (1 + 1e-8)
    assert np.sqrt(np.mean(distances**2)) <= options.get("rms_error", np.inf) * (1 + 1e-8)
    # In linear space a report's figures are those of predict, with nothing forgiven.
    exact = np.abs(gaps) if model.space == "linear" else distances
    assert (exact / scales).max() <= model.report.max_error * (1 + 1e-9)
    slack = 0 if model.space == "linear" else rounding
    assert options.get("side") != "below" or (gaps <= slack).all()
    assert options.get("side") != "above" or (gaps >= -slack).all()
    assert model.pieces <= options.get("pieces", np.inf)
    if "through" in options:
        slack = 1e-6 * y[0] if options.get("relative") else 1e-9 * np.ptp(y) + 1e-9 * y[0]
        assert abs(predicted[0] - y[0]) <= slack + rounding[0] * (
            y[0] if model.space == "log" else 1
        )


def fit_and_check(seed):
    random = np.random.default_rng(seed)
    X, y = wide_table(random, random.choice([1, 1, 2]))
    options = random_options(random, X, y)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", UserWarning)
            model = tropfit.fit(X, y, effort=0.03, **options)
    except tropfit.InfeasibleError:
        return "infeasible"
    except ValueError as refusal:
        assert any(words in str(refusal) for words in ("go with", "is about a maximum error"))
        return "refused"
    check_claims(model, X, y, options)
    return "fitted"


@settings(max_examples=120)
@given(st.integers(0, 2**32))
def test_every_mode_keeps_its_claims_on_wide_targets(seed):
    assert fit_and_check(seed) in ("fitted", "infeasible", "refused")


def test_most_wide_targets_get_a_model():
    """Else raising every time would pass the test above."""
    results = [fit_and_check(seed) for seed in range(40)]
    assert results.count("fitted") > 3 * results.count("infeasible")
