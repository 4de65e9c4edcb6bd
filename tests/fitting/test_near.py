"""``between="near"``, and slopes that are those of the data."""

import numpy as np
import pytest
from scipy.interpolate import LinearNDInterpolator
from scipy.spatial import ConvexHull, Delaunay

import tropfit
from tests.cases import CHP_CORNERS, chp_cost, chp_rows

X = chp_rows()


def test_the_polygon_gets_few_pieces_and_sane_slopes(random):
    model = tropfit.fit(X, chp_cost(X), max_error=40, between="near")
    points = random.dirichlet(np.full(4, 0.3), 20_000) @ CHP_CORNERS
    P, H = points.T
    slopes = np.column_stack([14.5 + 0.069 * P + 0.031 * H, 4.2 + 0.06 * H + 0.031 * P])
    assert model.pieces <= 5
    assert np.abs(model.predict(points) - chp_cost(points)).max() < 45
    assert np.abs(model.gradient(points) - slopes).max() < 4.5
    assert 0.04 < model.report.unproven_share < 0.06
    assert "5.5% of the domain unproven" in str(model)


@pytest.mark.parametrize(("inputs", "shape"), [(2, "convex"), (3, "convex"), (2, "any")])
def test_the_error_holds_wherever_check_says_that_it_is_proven(inputs, shape, random):
    rows = random.random((120, inputs))
    rows = (rows - rows.min(axis=0)) / np.ptp(rows, axis=0)
    y = (rows**2).sum(axis=1)
    model = tropfit.fit(rows, y, max_error=0.1, between="near", shape=shape, effort=0.3)
    mesh = Delaunay(rows)
    corners = rows[mesh.simplices[random.integers(len(mesh.simplices), size=20_000)]]
    points = np.einsum("pc,pck->pk", random.dirichlet(np.full(inputs + 1, 0.2), 20_000), corners)
    gaps = np.abs(model.predict(points) - LinearNDInterpolator(mesh, y)(points))
    unproven = model.check(points, model.predict(points)).unproven
    assert np.nanmax(gaps[~unproven]) <= 0.1 + 1e-4
    assert not model.check(rows, model.predict(rows)).unproven.any()


def test_on_a_full_grid_and_with_one_input_it_is_the_same_as_true():
    for rows in (np.mgrid[0:1:4j, 0:1:9j].reshape(2, -1).T, np.array([[0], [0.1], [0.2], [3]])):
        y = (rows**2).sum(axis=1)
        near, whole = (tropfit.fit(rows, y, max_error=0.1, between=b) for b in ("near", True))
        assert np.array_equal(near.slopes, whole.slopes)
        assert near.report.unproven_share == 0


def test_each_warning_names_what_suits_the_table():
    with pytest.warns(UserWarning, match='give between="near"'):
        tropfit.fit(X, chp_cost(X), max_error=40)
    with pytest.warns(UserWarning, match='between="near" leaves those cells out.*needs only 5'):
        tropfit.fit(X, chp_cost(X), max_error=40, between=True)
    grid = np.mgrid[0:1:5j, 0:1:5j].reshape(2, -1).T
    with pytest.warns(UserWarning, match="give between=True"):
        tropfit.fit(grid, (grid**2).sum(axis=1), max_error=0.01)


def test_a_failure_that_long_cells_cause_names_near():
    options = {"max_error": 40, "slope_bounds": [(0, 40), (0, 25)]}
    with pytest.raises(tropfit.InfeasibleError, match='between="near" leaves those cells out'):
        tropfit.fit(X, chp_cost(X), between=True, **options)
    assert tropfit.fit(X, chp_cost(X), between="near", **options).pieces <= 6


@pytest.mark.filterwarnings("ignore:Between the rows")
@pytest.mark.parametrize("seed", range(8))
def test_slopes_on_a_polygon_are_near_the_true_ones(seed):
    random = np.random.default_rng(seed)
    corners = random.random((6, 2))
    corners = corners[ConvexHull(corners).vertices]
    points = random.random((5000, 2))
    points = points[Delaunay(corners).find_simplex(points) >= 0]
    rows = np.vstack([corners, points[:70]])
    A = random.normal(size=(2, 2)) + 1.5 * np.eye(2)
    y = ((rows @ A) ** 2).sum(axis=1)
    error = tropfit.fit(rows, y, pieces=1, loss="max").report.max_error / 5
    slopes = 2 * points @ A @ A.T
    misses = np.linalg.norm(tropfit.fit(rows, y, max_error=error).gradient(points) - slopes, axis=1)
    assert misses.max() < 0.6 * np.linalg.norm(np.ptp(slopes, axis=0))
