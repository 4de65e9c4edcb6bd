"""A model of a function is within what was asked and what it reports, or the call raises."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import tropfit
from tests.cases import grid


def worst_share(model, f, low, high):
    x = np.linspace(low, high, 100_001)
    return np.abs(model.predict(x) / f(x) - 1).max()


@pytest.mark.parametrize("shape", ["convex", "any"])
@pytest.mark.parametrize("sign", [1, -1])
def test_a_relative_error_holds_over_13_decades(shape, sign):
    def f(x):
        return np.exp(sign * x)

    model = tropfit.approximate(f, [(0, 30)], max_error=0.01, relative=True, shape=shape)
    assert worst_share(model, f, 0, 30) <= model.report.max_error <= 0.01
    assert model.pieces <= 110


def test_a_fine_share_of_a_large_offset():
    def f(x):
        return 1e8 + x**2

    model = tropfit.approximate(f, [(0, 1)], max_error=1e-10, relative=True)
    assert model.pieces == 4
    assert worst_share(model, f, 0, 1) <= model.report.max_error <= 1e-10


@pytest.mark.parametrize("inputs", [1, 2])
def test_an_error_under_the_noise_of_f_raises(inputs):
    def f(X):
        return np.exp(X[:, 0].astype(np.float32))

    with pytest.raises(tropfit.InfeasibleError, match="rounding"):
        tropfit.approximate(f, [(0, 1)] * inputs, max_error=2e-7 if inputs > 1 else 2e-6)


@pytest.mark.parametrize(
    ("f", "bounds", "shape", "zero"),
    [
        (np.cbrt, (0, 8), "concave", "0"),
        (np.cbrt, (0, 8), "any", "0"),
        (lambda x: np.sqrt(1 - x**2), (0, 1), "concave", "1"),
        (np.square, (-1, 1), "convex", "0"),
    ],
)
def test_a_zero_that_no_line_can_follow_is_named(f, bounds, shape, zero):
    with pytest.raises(tropfit.InfeasibleError, match=rf"f is 0 at \({zero}\)"):
        tropfit.approximate(f, [bounds], max_error=0.05, relative=True, shape=shape)


@pytest.mark.parametrize("f", [np.sin, lambda x: x * (np.pi - x)])
def test_a_zero_that_a_line_can_follow_is_no_obstacle(f):
    model = tropfit.approximate(f, [(0, np.pi)], max_error=0.01, relative=True, shape="concave")
    assert worst_share(model, f, 1e-9, np.pi - 1e-9) <= 0.01 + 1e-4


@pytest.mark.parametrize("curvature", [None, 12])
def test_any_shape_is_never_worse_than_convex(curvature):
    def f(X):
        return (X**4).sum(axis=1)

    options = {"pieces": 9, "effort": 0.3, "gradient": lambda X: 4 * X**3}
    convex = tropfit.approximate(f, [(0, 1)] * 2, **options)
    free = tropfit.approximate(f, [(0, 1)] * 2, shape="any", curvature=curvature, **options)
    assert free.report.max_error <= convex.report.max_error * (1 + 1e-6)
    X = grid(np.linspace(0, 1, 301), 2)
    assert np.abs(free.predict(X) - f(X)).max() <= free.report.max_error


def test_a_gradient_of_no_use_is_not_ignored_in_silence():
    with pytest.warns(UserWarning, match="gradient was not used"):
        tropfit.approximate(np.sin, [(0, 6)], max_error=0.1, shape="any", gradient=np.cos)


@settings(max_examples=30)
@given(
    # A far smaller rate leaves 1e8 + exp only a few values, which is refused as noise.
    st.floats(-35, 35).map(lambda rate: round(rate, 2)),
    st.sampled_from([0, 1, 1e8]),
    st.sampled_from([0, 1e4]),
    st.sampled_from(["both", "below", "above"]),
    st.sampled_from(["auto", "any"]),
    st.booleans(),
)
def test_claims_hold_on_wide_functions(rate, lift, start, side, shape, relative):
    def f(x):
        return lift + np.exp(rate * (x - start))

    x = np.linspace(start, start + 1, 20_001)
    error = 0.01 if relative else 0.001 * f(x).max()
    options = {"side": side, "shape": shape, "relative": relative}
    model = tropfit.approximate(f, [(start, start + 1)], max_error=error, **options)
    gaps = (model.predict(x) - f(x)) / (f(x) if relative else 1)
    assert np.abs(gaps).max() <= model.report.max_error <= error
    assert side == "both" or (gaps.max() <= 0 if side == "below" else gaps.min() >= 0)
