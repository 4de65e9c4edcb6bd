import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import tropfit
from tests import cases, truth

pytestmark = pytest.mark.filterwarnings("ignore:The data looks")
seeds, sides = st.integers(0, 10**6), st.sampled_from(["both", "below", "above"])


def rough_data(seed, m, d):
    """Noisy bowls, half of them on a coarse grid with repeated and collinear rows."""
    random = np.random.default_rng(seed)
    X = random.uniform(-2, 2, (m, d))
    X = X.round() if seed % 2 else X
    return X, cases.squares(X) + random.normal(0, 0.3, m)


def assert_within(model, X, y, error, side="both"):
    gaps, (above, below) = model.predict(X) - y, truth.ROOM[side]
    assert -below * error <= gaps.min() <= gaps.max() <= above * error
    assert model.report.max_error == np.abs(gaps).max()
    assert len(set(model.active_piece(X))) == model.pieces


@given(seeds, st.integers(1, 25), st.integers(1, 5), sides, st.booleans())
def test_floor_is_the_lp_optimum_and_is_reached(seed, m, d, side, bounded):
    X, y = rough_data(seed, m, d)
    bounds = [(0, None)] + [(-1, 1.5)] * (d - 1) if bounded else None
    floor = truth.floor(X, y, side=side, bounds=bounds)
    model = tropfit.fit(X, y, max_error=floor + 1e-7, side=side, slope_bounds=bounds, effort=0.1)
    assert_within(model, X, y, floor + 1e-7, side)
    assert model.report.floor == pytest.approx(floor, abs=1e-8)
    assert not bounded or (model.slopes[:, 0] >= 0).all()
    if floor > 1e-6:
        with pytest.raises(tropfit.InfeasibleError) as caught:
            tropfit.fit(X, y, max_error=0.999 * floor, side=side, slope_bounds=bounds)
        assert caught.value.best_error == pytest.approx(floor)
        blamed = list(caught.value.rows)
        assert truth.floor(X[blamed], y[blamed], side=side, bounds=bounds) == pytest.approx(floor)


@pytest.mark.parametrize("spare", [1e-7, 0.01])
def test_a_row_that_one_plane_leaves_to_another_stays_served(spare):
    X, y = rough_data(394503, 7, 2)
    error = truth.floor(X, y) + spare
    assert_within(tropfit.fit(X, y, max_error=error), X, y, error, "both")


@settings(max_examples=40)
@given(seeds, st.integers(1, 2), sides, st.sampled_from([0.01, 0.2, 0.6]))
def test_count_and_bound_against_every_partition(seed, d, side, spare):
    X, y = rough_data(seed, 7, d)
    error = truth.floor(X, y, side=side) + spare
    model = tropfit.fit(X, y, max_error=error, side=side)
    fewest = truth.fewest_planes(X, y, error, side=side)
    assert model.report.lower_bound == fewest == model.pieces


@given(seeds, st.integers(1, 3), sides)
def test_concave_is_the_mirror_image(seed, d, side):
    X, y = rough_data(seed, 30, d)
    other = {"both": "both", "below": "above", "above": "below"}[side]
    convex = tropfit.fit(X, y, max_error=2, side=side, effort=0.1)
    concave = tropfit.fit(X, -y, max_error=2, side=other, shape="concave", effort=0.1)
    assert_within(concave, X, -y, 2, other)
    assert concave.report.floor == pytest.approx(convex.report.floor)
    np.testing.assert_allclose(
        concave.predict(X), (X @ concave.slopes.T + concave.intercepts).min(axis=1), atol=1e-12
    )


@pytest.mark.parametrize("pieces", [1, 2, 5, 20])
def test_one_input_matches_the_closed_form(pieces):
    x, best = np.linspace(-1, 1, 2001), 0.5 / pieces**2
    model = tropfit.fit(x, x**2, max_error=best)
    assert (model.pieces, model.report.lower_bound) == (pieces, pieces)
    assert (
        best * 0.97
        < tropfit.fit(x, x**2, pieces=pieces, loss="max").report.max_error
        <= best * (1 + 1e-8)
    )


@pytest.mark.parametrize(
    ("name", "floor", "counts"),
    [
        ("lse3", 0, {0.1: 7, 0.05: 13, 0.02: 20, 0.01: 27}),
        ("airfoil", 0.38368, {0.391: 4, 0.46: 3}),
        ("furnas", 27.053, {27.6: 3, 32.5: 2}),
        ("crystal", 0.016533, {0.0169: 3}),
        ("fuselage", 0.088529, {0.0903: 8, 0.106: 7, 0.142: 5}),
    ],
)
def test_no_more_pieces_than_a_cover_of_hull_planes(request, name, floor, counts):
    if name != "lse3":
        request.getfixturevalue("data")
    X, y, options = cases.data_set(name)
    for error, count in counts.items():
        model = tropfit.fit(X, y, max_error=error, **options)
        assert model.report.floor == pytest.approx(floor, rel=5e-5)
        assert model.report.lower_bound <= model.pieces <= count
        assert model.report.max_error <= error
        assert name != "lse3" or -0.25 <= model.slopes.min() <= model.slopes.max() <= 1.25


def test_exact_planes_are_recovered_at_zero_error(random):
    X, planes = random.uniform(-1, 1, (600, 3)), random.normal(size=(5, 3))
    model = tropfit.fit(X, (X @ planes.T).max(axis=1), max_error=0)
    np.testing.assert_allclose(model.slopes, planes[np.argsort(planes[:, 0])], atol=1e-10)
    assert model.report.max_error < 1e-13


def test_nearly_repeated_rows_do_not_lure_it_into_walls(random):
    for _ in range(20):
        X = np.repeat(random.uniform(-1, 1, (8, 5)), 2, axis=0) + random.normal(0, 1e-14, (16, 5))
        y = cases.squares(X) + np.tile([0.01, -0.01], 8)
        assert_within(tropfit.fit(X, y, max_error=0.02), X, y, 0.02)


def test_a_column_that_is_constant_but_for_rounding_is_no_excuse(random):
    X = np.column_stack([np.linspace(-1, 1, 50), 0.3 + 2e-16 * random.integers(0, 5, 50)])
    model = tropfit.fit(X, X[:, 0] ** 2, max_error=0.021)
    assert (model.pieces, model.slopes[:, 1].any()) == (5, False)


def test_inputs_that_span_many_decades():
    x = np.geomspace(1e-8, 1, 400)
    assert_within(tropfit.fit(x, -np.log(x), max_error=0.05), x, -np.log(x), 0.05)


def test_ten_inputs(random):
    X = random.uniform(-1, 1, (5000, 10))
    assert_within(tropfit.fit(X, cases.squares(X), max_error=1, effort=0.1), X, cases.squares(X), 1)


@pytest.mark.parametrize("side", ["both", "below"])
@pytest.mark.parametrize("d", [1, 3])
def test_many_rows_from_a_memory_map(tmp_path, random, side, d):
    X = random.uniform(-1, 1, (120_000, d))
    y = cases.squares(X)
    y[77_777] += 0.1  # No sample would hold this row.
    np.save(tmp_path / "X.npy", X)
    model = tropfit.fit(np.load(tmp_path / "X.npy", "r"), y, max_error=0.3, side=side, effort=0.2)
    assert_within(model, X, y, 0.3, side)
    order = random.permutation(len(y))
    assert np.array_equal(
        tropfit.fit(X[order], y[order], max_error=0.3, side=side, effort=0.2).slopes, model.slopes
    )


def test_one_bad_row_among_many_is_found(random):
    X = random.uniform(-1, 1, (100_000, 2))
    y = np.abs(X).sum(axis=1)
    y[np.abs(X - 0.3).sum(axis=1).argmin()] += 1
    with pytest.raises(tropfit.InfeasibleError) as caught:
        tropfit.fit(X, y, max_error=0.2)
    assert caught.value.best_error == pytest.approx(0.5)
    assert caught.value.rows[0] == np.abs(X - 0.3).sum(axis=1).argmin()


def test_failure_names_the_floor_the_rows_and_the_other_shape():
    with pytest.raises(
        tropfit.InfeasibleError,
        match=r'(?s)possible is 0.5 \(rows 1, 0, 2\).*shape="concave" reaches 0',
    ):
        tropfit.fit([0, 1, 2], [0, 1, 0], max_error=0.1)
    assert tropfit.fit([0, 1, 2], [0, 1, 0], max_error=0.1, shape="auto").shape == "concave"
