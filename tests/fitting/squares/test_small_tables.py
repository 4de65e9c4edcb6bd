"""Least squares where most real tables are: a few rows, and many groups of them."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import tropfit
from tests import truth
from tropfit._fitting import groups

pytestmark = pytest.mark.filterwarnings("ignore:The data looks")
RULES = [{}, {"side": "below"}, {"side": "above"}, {"slope_bounds": (0, None)}]


@settings(max_examples=30)
@given(st.integers(0, 9999), st.integers(1, 3), st.integers(2, 6), st.sampled_from(RULES))
def test_squares_never_lose_to_the_maximum_error(seed, inputs, pieces, rules):
    random = np.random.default_rng(seed)
    X = random.uniform(-1, 1, (random.integers(8, 61), inputs))
    y = np.square(X).sum(axis=1) + random.normal(0, random.choice([0, 0.02, 0.2]), len(X))
    if "slope_bounds" in rules:
        rules = {"slope_bounds": [rules["slope_bounds"]] * inputs}
    squares, maximum = (
        tropfit.fit(X, y, pieces=pieces, loss=loss, effort=0.3, **rules).report.rms_error
        for loss in ("squared", "max")
    )
    assert squares <= maximum * (1 + 1e-6) + 1e-12


@pytest.mark.parametrize("seed", range(20))
def test_a_parabola_of_eight_rows_is_fitted_exactly(seed):
    x = np.arange(1.0, 9)
    assert tropfit.fit(x, x**2, pieces=4, seed=seed).report.max_error < 1e-9


@settings(max_examples=30)
@given(st.integers(0, 9999), st.integers(2, 4))
def test_one_input_is_the_global_optimum(seed, pieces):
    random = np.random.default_rng(seed)
    x = np.sort(random.uniform(-1, 1, 11))
    y = np.exp(2 * x) + random.normal(0, random.choice([0.01, 0.3]), len(x))
    model = tropfit.fit(x, y, pieces=pieces, seed=seed)
    least = truth.least_squares_of_segments(x, y, pieces, convex=True)
    assert np.square(model.predict(x) - y).sum() == pytest.approx(least, rel=1e-6)


@pytest.mark.filterwarnings("ignore:.*fork")
def test_groups_in_processes_give_the_same_models_and_errors(run, random, monkeypatch):
    x = np.tile(np.arange(5.0), 40)
    y = x**2 + random.normal(0, 0.1, len(x))
    y[-3] += 50
    np.savetxt("t.csv", np.c_[np.arange(len(x)) // 5, x, y], "%g", ",", header="k,x,y", comments="")
    command = "fit t.csv --target y --by k --max-error 1 --shape convex --json --threads"
    alone = run(command, 1, code=1)
    monkeypatch.setattr(groups, "_SECONDS_WORTH_PROCESSES", 0)
    together = run(command, 2, code=1)
    assert together.stdout == alone.stdout
    assert "lines 199, " in together.stderr
