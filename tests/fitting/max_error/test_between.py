"""Errors between the rows and in per cent, against SciPy's interpolators and brute force."""

import json

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import tropfit
from tests import cases, truth

SIDES = ["both", "below", "above"]
CORNERS = "p,cost\n0,0\n50,900\n100,2000\n150,3500\n"


def table(kind, random):
    if kind == "curve":
        return random.uniform(1, 3, (12, 1))
    if kind.startswith("grid"):
        axes = [np.sort(np.r_[1, 3, random.uniform(1, 3, 2)]) for _ in range(int(kind[-1]))]
        return random.permutation(np.stack(np.meshgrid(*axes), -1).reshape(-1, len(axes)))
    if kind.startswith("holes"):
        X = cases.grid(np.linspace(1, 3, 4), int(kind[-1]))
        return random.permutation(X)[: len(X) * 4 // 5]
    return random.uniform(1, 3, (40, int(kind[-1])))


def bowl(X):
    return 1 + cases.squares(X - 1.7) + 0.2 * X.sum(axis=1) ** 2


def gaps(model, X, y, count=20_000):
    """The model less the interpolant, in the kind of error that it states."""
    space = np.log if model.space == "log" else np.asarray
    X = space(X)
    inside = np.random.default_rng(1).uniform(X.min(0), X.max(0), (count, X.shape[1]))
    points = np.vstack([inside, X])
    values = truth.interpolated(X, space(y), points)
    points, values = points[~np.isnan(values)], values[~np.isnan(values)]
    if model.space == "log":
        fitted = np.log(model.predict(np.exp(points)))
        return np.expm1(fitted - values) if model.report.relative else fitted - values
    return (model.predict(points) - values) / (np.abs(values) if model.report.relative else 1)


KINDS = ["curve", "grid2", "grid3", "grid4", "holes2", "holes3", "scattered2", "scattered3"]


@settings(max_examples=16)
@given(
    st.sampled_from(KINDS),
    st.sampled_from(SIDES),
    st.sampled_from(["convex", "concave"]),
    st.sampled_from(["linear", "log"]),
    st.booleans(),
    st.integers(0, 99),
)
def test_the_error_holds_on_the_interpolant(kind, side, shape, space, relative, seed):
    X = table(kind, np.random.default_rng(seed))
    y = bowl(X)
    if shape == "concave":
        y = 1 / y if space == "log" else 50 - y
    options = {"shape": shape, "side": side, "space": space, "relative": relative, "effort": 0.05}
    few = tropfit.fit(X, y, pieces=3, loss="max", between=True, **options)
    error = 1.05 * few.report.max_error
    fewest = tropfit.fit(X, y, max_error=error, between=True, **options)
    assert fewest.report.lower_bound <= few.pieces
    for model in (few, fewest):
        found = gaps(model, X, y)
        assert model.report.certified == "interpolant"
        assert np.abs(found).max() - 1e-9 <= model.report.max_error <= error + 1e-9
        assert side != "below" or found.max() <= 1e-9
        assert side != "above" or found.min() >= -1e-9


@pytest.mark.parametrize("kind", ["curve", "grid2", "grid3", "scattered2"])
def test_a_plain_fit_reports_its_true_distance(kind, random):
    X = table(kind, random)
    with pytest.warns(UserWarning, match='give between=(True|"near")'):
        model = tropfit.fit(X, bowl(X), max_error=1e-3)
    sampled = np.abs(gaps(model, X, bowl(X), 200_000)).max()
    assert sampled <= model.report.between <= 1.1 * sampled
    point = np.array([model.report.worst_point])
    there = truth.interpolated(X, bowl(X), point + 1e-12 * (X.mean(0) - point)) - model.predict(
        point
    )
    assert abs(there[0]) == pytest.approx(model.report.between, rel=2e-3)


@given(st.integers(0, 999), st.sampled_from(SIDES), st.booleans())
def test_one_input_needs_as_many_as_a_fine_table_of_its_interpolant(seed, side, relative):
    random = np.random.default_rng(seed)
    x = np.sort(random.uniform(1, 3, 9))
    y = bowl(x[:, None]) + random.uniform(0, 0.002, 9)
    options = {"side": side, "relative": relative}
    error = random.uniform(0.003, 0.03)
    model = tropfit.fit(x, y, max_error=error, between=True, **options)
    fine = np.union1d(x, np.linspace(x[0], x[-1], 4000))
    counts = [
        tropfit.fit(fine, np.interp(fine, x, y), max_error=e, **options).pieces
        for e in (error, 0.97 * error)
    ]
    assert counts[0] <= model.pieces == model.report.lower_bound <= counts[1]
    assert np.abs(gaps(model, x[:, None], y)).max() <= error + 1e-12


def test_a_convex_table_gives_back_its_points(run, tmp_path):
    (tmp_path / "corners.csv").write_text(CORNERS)
    assert "--between" in run("fit corners.csv --target cost --max-error 0").stderr
    run("fit corners.csv --target cost --max-error 0 --between -o m.json")
    x, y = tropfit.load("m.json").breakpoints()
    np.testing.assert_allclose([x, y], [[0, 50, 100, 150], [0, 900, 2000, 3500]], atol=1e-8)
    X = cases.grid([0, 1, 3], 2)
    assert tropfit.fit(X, cases.squares(X), max_error=0, between=True).pieces == 4


def test_the_floor_rises_between_the_rows():
    """x y on the unit square is convex at its corners, but 1/4 over max(0, x + y - 1) at 1/2."""
    X = cases.grid([0, 1], 2)
    y = X.prod(axis=1)
    with pytest.raises(tropfit.InfeasibleError, match=r"'x1' = 0\.5, 'x2' = 0\.5") as failure:
        tropfit.fit(X, y, max_error=0.1, between=True)
    assert failure.value.best_error == pytest.approx(1 / 8, rel=2e-4)
    model = tropfit.fit(X, y, max_error=failure.value.best_error, between=True)
    assert model.report.floor == pytest.approx(1 / 8, rel=2e-4)


def test_rules_hold_between_the_rows(random):
    X = table("grid2", random)
    rules = {"slope_bounds": [(0.5, None), None], "through": [(2, 2, 4.6)], "between": True}
    model = tropfit.fit(X, bowl(X), max_error=1.2, **rules)
    assert np.abs(gaps(model, X, bowl(X))).max() <= 1.2 + 1e-12
    assert model.slopes[:, 0].min() >= 0.5
    assert model.predict([[2, 2]])[0] == pytest.approx(4.6)
    curve = tropfit.tradeoff(X, bowl(X), max_pieces=3, between=True, effort=0.1)
    assert all(
        np.abs(gaps(m, X, bowl(X))).max() <= m.report.max_error + 1e-12 for m in curve.models
    )


def test_flat_repeated_and_single_rows(random):
    t = np.array([0.0, 1, 1, 2, 4])
    y = np.array([0.0, 0.9, 1.1, 4, 16])
    line = np.column_stack([t, 3 - 2 * t, np.full(5, 7)])
    model = tropfit.fit(line, y, max_error=0.11, between=True)
    assert abs(model.predict([[3, -3, 7]])[0] - 10) <= 0.11
    flat = table("scattered2", random)
    tilted = np.column_stack([flat, flat.sum(axis=1)])
    assert tropfit.fit(tilted, bowl(flat), max_error=0.9, between=True).report.between <= 0.9
    with pytest.warns(UserWarning, match="too few rows"):
        assert tropfit.fit([[1, 2]], [3], max_error=0, between=True).report.between < 1e-14


def test_past_the_limits_it_refuses_or_estimates(random):
    X = random.uniform(size=(300, 6))
    with pytest.raises(ValueError, match="limit is 4 independent inputs, and there are 6"):
        tropfit.fit(X, cases.squares(X), max_error=0.3, between=True)
    model = tropfit.fit(X, cases.squares(X), max_error=0.3, effort=0.1)
    assert (model.report.between, model.report.miss_share) == (None, model.pieces * 7 / 300)
    assert "An estimate" in repr(model)
    with pytest.raises(ValueError, match="is about a maximum error"):
        tropfit.fit(X, cases.squares(X), pieces=2, between=True)


def test_real_fuel_curves_keep_their_band(data):
    frame = pd.read_csv(data / "rts_fuel_curves.csv")
    for _, curve in frame.groupby(frame.columns[0]):
        x, y = curve.select_dtypes("number").to_numpy().T[-2:]
        model = tropfit.fit(x, y, max_error=1e-3 * y.max(), between=True)
        assert np.abs(gaps(model, x[:, None], y, 2000)).max() <= 1e-3 * y.max() * (1 + 1e-9)


class TestRelative:
    @pytest.mark.parametrize("inputs", [1, 2])
    @pytest.mark.parametrize("side", SIDES)
    def test_a_target_of_zero_is_met_exactly(self, inputs, side):
        X = cases.grid(np.linspace(0, 2, 6), inputs)
        y = X.sum(axis=1) + cases.squares(X)
        for between in (False, True):
            model = tropfit.fit(X, y, max_error=0.05, relative=True, side=side, between=between)
            assert (np.abs(model.predict(X) - y) <= 0.05 * y + 1e-12).all()
            assert model.report.max_error <= 0.05 + 1e-12

    def test_the_count_is_that_of_brute_force(self, random):
        x = np.sort(random.uniform(0, 4, 7))
        y = np.exp(x)
        for error in (0.01, 0.05, 0.3):
            model = tropfit.fit(x, y, max_error=error, relative=True)
            assert model.pieces == truth.fewest_planes(x, y, error, shares=y)

    @pytest.mark.parametrize("through", [None, [(1, 1)]])
    def test_log_space_holds_a_true_ratio(self, through):
        """One monomial is within 1/3 of 1, 2, 1, though no error of log(4/3) allows that."""
        x, y = np.array([1.0, 2, 4]), np.array([1.0, 0.5, 1])
        options = {"space": "log", "relative": True, "through": through}
        model = tropfit.fit(x, y, max_error=0.3334, **options)
        assert model.pieces == (1 if through is None else 2)
        assert np.abs(model.predict(x) / y - 1).max() == pytest.approx(model.report.max_error)
        assert model.report.max_error <= 0.3334 + 1e-12
        assert through is None or model.predict([1.0])[0] == pytest.approx(1)

    def test_the_kind_of_error_is_said_and_saved(self, run, tmp_path):
        (tmp_path / "corners.csv").write_text(CORNERS)
        shown = run("fit corners.csv --target cost --max-error 1% --between -o m.json").stdout
        assert "% of the target" in shown
        assert json.loads((tmp_path / "m.json").read_text())["version"] == 2
        report = tropfit.load("m.json").report
        assert (report.relative, report.tolerance) == (True, 0.01)
        run("fit corners.csv --target cost --max-error 5% --plot m.png")
        with pytest.raises(ValueError, match="target of one sign"):
            tropfit.fit([0, 1, 2], [-1, 0, 3], max_error=0.1, relative=True)
