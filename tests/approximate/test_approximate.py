import itertools
import math

import numpy as np
import pytest

import tropfit
from benchmarks.quality import CIRCLES
from tests import cases

FUNCTIONS = {
    "log-sum-exp": (cases.log_sum_exp, [(-3, 3)] * 3, 0.1, "convex"),
    "cone": (lambda X: np.sqrt(cases.squares(X)), [(-1, 2)] * 2, 0.02, "convex"),
    "kink": (lambda X: np.abs(X[:, 0] - 0.3) + X[:, 0] ** 2, [(-1, 1)], 0.003, "convex"),
    "ridge": (lambda X: np.abs(X[:, 0] - X[:, 1]) + X[:, 1] ** 2, [(-1, 1)] * 2, 0.02, "convex"),
    "steep faces": (lambda X: np.sqrt(X).sum(axis=1), [(0, 4), (0, 1)], 0.02, "concave"),
    "four inputs": (cases.squares, [(-1, 1)] * 4, 0.6, "convex"),
    "offset": (lambda X: 1e6 - (X[:, 0] - 1e4) ** 2, [(1e4 - 1, 1e4 + 2)], 0.01, "concave"),
    "fixed input": (lambda X: cases.squares(X * [1e6, 1]), [(0, 1e-6), (3, 3)], 0.01, "convex"),
}


def box_points(bounds, count=1_000_000):
    inside = np.random.default_rng(0).uniform(*np.transpose(bounds), (count, len(bounds)))
    return np.vstack([inside, list(itertools.product(*bounds))])


@pytest.mark.parametrize(
    ("name", "side"), list(zip(FUNCTIONS, itertools.cycle(["both", "below", "above"])))
)
def test_the_proven_error_holds_on_a_million_points_and_the_corners(name, side):
    f, bounds, error, shape = FUNCTIONS[name]
    model = tropfit.approximate(f, bounds, max_error=error, shape=shape, side=side, effort=0.2)
    X, proven = box_points(bounds), model.report.max_error
    gaps = model.predict(X) - f(X)
    assert model.report.certified == "domain"
    assert -proven * (side != "above") <= gaps.min()
    assert gaps.max() <= proven * (side != "below")
    assert 0.8 * proven < np.abs(gaps).max() <= proven <= error


@pytest.mark.parametrize("gradient", [None, lambda X: 2 * X])
@pytest.mark.parametrize("pieces", [1, 4, 30])
def test_parabola_reaches_the_closed_form(pieces, gradient):
    best, problem = 0.5 / pieces**2, (cases.squares, [(-1, 1)])
    assert (
        best
        <= tropfit.approximate(
            *problem, pieces=pieces, gradient=gradient, effort=0.2
        ).report.max_error
        <= 1.001 * best
    )
    assert tropfit.approximate(*problem, max_error=1.001 * best, gradient=gradient).pieces == pieces


@pytest.mark.parametrize("pieces", CIRCLES)
def test_paraboloid_reaches_the_best_circle_coverings(pieces):
    error = tropfit.approximate(cases.squares, [(-1, 1)] * 2, pieces=pieces).report.max_error
    assert 0.9999 * CIRCLES[pieces] <= error <= 1.005 * CIRCLES[pieces]


def test_planes_are_recovered_and_blended_across_kinks():
    problem = lambda X: np.abs(X).sum(axis=1), [(-1, 1)] * 2
    assert tropfit.approximate(*problem, pieces=9).pieces == 4
    assert tropfit.approximate(*problem, max_error=0, gradient=np.sign).pieces == 4
    assert tropfit.approximate(*problem, pieces=1).report.max_error == pytest.approx(1, rel=1e-3)


@pytest.mark.parametrize(
    ("f", "d"),
    [
        (math.exp, 1),
        (lambda x: math.exp(x[0]), 1),
        (lambda x: x[0] ** 2 + x[1] ** 2, 2),
        (np.linalg.norm, 2),
    ],
)
def test_functions_of_one_point(f, d):
    model = tropfit.approximate(f, [(0, 1)] * d, max_error=0.05, effort=0.1)
    for x in box_points([(0, 1)] * d, 200):
        assert abs(model.predict([x])[0] - f(x[0] if f is math.exp else x)) <= 0.05


def test_beyond_five_inputs_it_samples_and_says_so():
    model = tropfit.approximate(cases.log_sum_exp, [(-1, 1)] * 7, max_error=0.3, effort=0.1)
    assert model.report.certified == "data"


@pytest.mark.parametrize(
    ("f", "options", "message"),
    [
        (lambda X: X[:, 0] ** 3, {}, r"not convex: at \(-0.*above the chord from"),
        (cases.squares, {"shape": "concave"}, "not concave"),
        (lambda X: -np.log(X[:, 0]), {}, r"f is NaN at \(-0"),
        (cases.squares, {"gradient": lambda X: 3 * X}, "gradient is wrong"),
        (lambda X: np.append(X, X), {}, "1 real number a point"),
        (cases.squares, {"pieces": 3}, "exactly one"),
        (cases.squares, {"max_error": 0}, "best found"),
    ],
)
def test_refusals(f, options, message):
    with pytest.raises(ValueError, match=message):
        tropfit.approximate(f, [(-1, 1)], **{"max_error": 0.1} | options)


@pytest.mark.parametrize(("d", "pieces", "most"), [(1, 10, 3000), (1, 50, 3000), (2, 7, 10_000)])
def test_few_points_are_asked_for(d, pieces, most):
    f = cases.Counted(cases.squares)
    tropfit.approximate(f, [(-1, 1)] * d, pieces=pieces, effort=0.2)
    assert f.points <= most


@pytest.mark.parametrize(
    ("f", "bounds", "error"),
    [
        (np.exp, (0, 3), 1e-3),
        (np.sqrt, (0, 4), 0.01),
        (np.abs, (-1, 2), 0),
        (np.log, (1, 32), 0.005),
    ],
)
def test_one_input_has_the_fewest_pieces_and_finds_its_shape(f, bounds, error):
    model = tropfit.approximate(f, [bounds], max_error=error, shape="auto")
    x = np.linspace(*bounds, 90_001)
    on_rows = tropfit.fit(x, f(x), max_error=error, shape="auto")
    assert model.shape == on_rows.shape
    assert model.pieces == model.report.lower_bound == on_rows.pieces
    assert np.abs(model.predict(x) - f(x)).max() <= model.report.max_error <= error + 1e-11


@pytest.mark.parametrize("side", ["both", "below", "above"])
@pytest.mark.parametrize(
    ("f", "bounds"),
    [
        (lambda X: np.exp(X[:, 0]), [(0, 8)]),
        (lambda X: X[:, 0] + X[:, 0] ** 2, [(0, 5)]),
        (lambda X: 0.2 + cases.squares(X), [(-1, 2)] * 2),
        (lambda X: 9 - cases.squares(X), [(-1, 2)] * 2),
    ],
)
def test_a_relative_error_holds_on_the_box(f, bounds, side):
    options = {"relative": True, "shape": "auto", "side": side, "effort": 0.05}
    model = tropfit.approximate(f, bounds, max_error=0.1, **options)
    X = box_points(bounds, 100_000)
    gaps = model.predict(X) - f(X)
    allowed = model.report.max_error * f(X)
    assert (-allowed * (side != "above") - 1e-11 <= gaps).all()
    assert (gaps <= allowed * (side != "below") + 1e-11).all()
    assert 0.8 * model.report.max_error < np.abs(gaps[:-2] / f(X[:-2])).max() <= 0.1


def test_neither_shape_and_a_change_of_sign_are_refused():
    with pytest.raises(ValueError, match=r"not convex.*not concave"):
        tropfit.approximate(np.sin, [(0, 6)], max_error=0.1, shape="auto")
    with pytest.raises(ValueError, match="one sign"):
        tropfit.approximate(lambda x: x**2 - 1, [(0, 6)], max_error=0.1, relative=True)
