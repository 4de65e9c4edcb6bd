"""A model's domain: the hull of its rows, or what a user states."""

import json
import pickle
import tracemalloc

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import linprog
from scipy.spatial import ConvexHull, Delaunay

import tropfit
from tests.cases import CHP_CORNERS, chp_cost, chp_rows
from tropfit import PiecewiseLinear
from tropfit._planes import Polytope

SQUARE = PiecewiseLinear([[1, 0], [0, 1]], [0, 0], bounds=[(0, 1)] * 2, input_names=["a", "b"])


def plane_through(X, **options):
    return tropfit.fit(X, np.ones(len(X)), pieces=1, **options)


@pytest.fixture(scope="module")
def chp():
    X = chp_rows()
    return tropfit.fit(X, chp_cost(X), max_error=40, between="near", input_names=["P", "H"])


def test_a_polygon_is_recorded_by_its_own_edges(chp, random):
    points = random.uniform([70, -10], [260, 190], (5000, 2))
    assert (chp.contains(points) == (Delaunay(CHP_CORNERS).find_simplex(points) >= 0)).all()
    assert len(chp.domain.A) == 3  # The fourth edge is a bound.
    assert "P + 0.1777777778 * H <= 247" in str(chp.domain)
    assert chp.report.beyond_hull is None


@pytest.mark.filterwarnings("ignore:The rows leave|The data has")
@settings(max_examples=60)
@given(st.integers(0, 10**6), st.integers(2, 4), st.integers(1, 4), st.sampled_from([3, 12, 300]))
def test_the_rows_are_inside_in_any_units(seed, inputs, rank, count):
    random = np.random.default_rng(seed)
    X = random.normal(size=(count, rank)) @ random.normal(size=(rank, inputs))
    X = (X + 10.0 ** random.integers(0, 5, inputs)) * 10.0 ** random.integers(-8, 9, inputs)
    model = plane_through(X)
    assert model.contains(X).all()
    assert model.contains(random.dirichlet(np.ones(count), 20) @ X).all()
    assert len(model.domain.A_eq) == inputs - min(rank, inputs, count - 1)
    assert len(model.domain.A) <= 36
    assert not model.contains(X + 1.01 * np.ptp(X, axis=0)).any()


@pytest.mark.parametrize(("inputs", "count"), [(2, 3000), (3, 2000), (3, 100_000)])
def test_a_round_hull_gets_few_walls_and_says_what_they_take_in(inputs, count, random):
    X = random.normal(size=(count, inputs))
    X *= random.random((count, 1)) ** 0.1 / np.linalg.norm(X, axis=1, keepdims=True)
    model = plane_through(X)
    assert model.contains(X).all()
    assert len(model.domain.A) <= 36
    share = 1 - ConvexHull(X).volume / ConvexHull(model.domain.vertices).volume
    assert 0 < share <= model.report.beyond_hull + 1e-9 < share + 0.06
    assert "leaves out no row" in str(model)


def test_log_space_takes_the_hull_of_the_logarithms():
    model = plane_through(np.array([[1.0, 100], [100, 1], [100, 100]]), space="log")
    assert model.contains([[11, 11], [9, 9], [-1, 50]]).tolist() == [True, False, False]
    assert "log(x1) + log(x2) >= 4.605" in str(model.domain)
    assert model.within(domain=["x1 >= 2 * x2"]).contains([[50, 24], [50, 26]]).tolist() == [1, 0]
    with pytest.raises(ValueError, match="not linear in the logarithms"):
        model.within(domain=["x1 + x2 <= 150"])


def test_with_five_inputs_it_is_the_box(random):
    model = plane_through(random.random((50, 5)))
    assert model.domain.is_box
    assert "the domain is the whole box" in str(model)


def test_a_bay_is_noticed_and_a_cloud_or_speed_lines_are_not(random):
    angles, radii = random.uniform(0, np.pi, 200), random.uniform(0.7, 1, 200)
    banana = radii[:, None] * np.column_stack([np.cos(angles), np.sin(angles)])
    with pytest.warns(UserWarning, match="a hole or a bay"):
        assert "a hole or a bay" in str(plane_through(banana))
    lines = np.column_stack([np.repeat([1.0, 2, 3], 60), random.random(180)])
    for X in (lines, chp_rows(), *(random.normal(size=(400, d)) for d in (2, 3, 4))):
        assert plane_through(X).report.hole_share is None


def test_within_drops_idle_pieces_and_changes_no_value(chp, random):
    part = chp.within({"H": (0, 60)}, ["P + H <= 190"])
    points = random.uniform([81, 0], [247, 180], (20_000, 2))
    inside = chp.contains(points) & (points[:, 1] <= 60) & (points.sum(axis=1) <= 190)
    assert (part.contains(points) == inside).all()
    assert part.predict(points[inside]) == pytest.approx(chp.predict(points[inside]))
    assert part.pieces == len(set(chp.active_piece(points[inside]))) < chp.pieces


def test_within_in_many_inputs():
    model = PiecewiseLinear(np.eye(8), np.zeros(8), bounds=[(0, 1)] * 8)
    assert model.within(domain=["x1 >= x2 + 0.1", "x3 <= x1 - 0.1"]).pieces == 6


def test_a_cut_keeps_its_part_of_the_domain(chp):
    assert chp.at(H=150).contains([160, 163, 220, 221]).tolist() == [False, True, True, False]


def test_the_printed_domain_can_be_typed_back(chp, random):
    odd = PiecewiseLinear([[1, 1]], [0], bounds=chp.bounds, input_names=["P (MW)", "ü 2"])
    typed = odd.within(domain=str(odd.within(domain=chp.domain).domain).splitlines())
    points = random.uniform([81, 0], [247, 180], (2000, 2))
    assert (typed.contains(points) == chp.contains(points)).all()


@pytest.mark.parametrize(
    ("domain", "reason"),
    [
        (["a * b <= 1"], "'a \\* b <= 1' of the domain is not linear"),
        (["a >= c"], "'c' is no input"),
        (["a + b >= 3"], "leaves nothing"),
        (["a >= b + 0.1", "b >= a"], "leaves nothing"),
        (["a + b"], "needs <=, >= or =="),
        (["a = b"], "an equality with =="),
        (["a - a >= 0"], "depends on no input"),
        (([[1, 1, 1]], [1]), "a column for each of the 2 inputs"),
        (([[0, 0]], [-1]), "leaves nothing"),
        (3, "must be a list of linear constraints"),
    ],
)
def test_a_bad_domain_is_refused(domain, reason):
    for call in (
        lambda: SQUARE.within(domain=domain),
        lambda: SQUARE.simplify(0.1, domain=domain),
        lambda: tropfit.approximate("a^2", {"a": (0, 1), "b": (0, 1)}, pieces=1, domain=domain),
    ):
        with pytest.raises(ValueError, match=reason):
            call()


def test_files_and_pickles_keep_the_domain(chp, tmp_path):
    path = tmp_path / "chp.json"
    chp.save(path)
    content = json.loads(path.read_text())
    assert content["version"] == 3
    for copy in (tropfit.load(path), pickle.loads(pickle.dumps(chp))):
        assert str(copy) == str(chp)
        assert np.array_equal(copy.domain.walls, chp.domain.walls)
        assert copy.check([150, 143], 0).unproven
    content["domain"]["b"].pop()
    path.write_text(json.dumps(content))
    with pytest.raises(ValueError, match="damaged: 'A' has shape"):
        tropfit.load(path)


@pytest.mark.parametrize("error", [0, 0.03])
@pytest.mark.parametrize("inputs", [3, 8])
def test_simplify_on_a_simplex(inputs, error, random):
    planes = random.random((60, inputs))
    model = PiecewiseLinear(planes, np.zeros(60))
    names = model.input_names
    domain = [" + ".join(names) + " == 1", *(f"{name} >= 0" for name in names)]
    small = model.simplify(error, domain=domain)

    def rise(plane, others):
        A = np.column_stack([others - plane, np.ones(len(others))])
        ends = [(0, 1)] * inputs + [(None, None)]
        A_eq = [[1] * inputs + [0]]
        return -linprog(-np.eye(inputs + 1)[-1], A, np.zeros(len(A)), A_eq, [1], ends).fun

    worst = max(rise(plane, small.slopes) for plane in planes)
    assert worst == pytest.approx(small.report.max_error, abs=1e-9)
    assert worst <= error + 1e-9
    for j, plane in enumerate(small.slopes * (error == 0)):
        assert error or rise(plane, np.delete(small.slopes, j, axis=0)) > 0
    assert not small.contains([[0.9] * inputs])[0]


def test_a_picture_shows_nothing_beyond_the_domain(chp):
    axes = chp.plot().axes[0]
    shown = 1 - axes.collections[0].get_array().mask.mean()
    area = ConvexHull(CHP_CORNERS).volume * (1 - chp.report.unproven_share)
    assert shown == pytest.approx(area / (166 * 180), abs=0.01)
    outline = np.unique(axes.lines[-1].get_xydata().round(6), axis=0)
    assert outline == pytest.approx(np.unique(CHP_CORNERS, axis=0))


@given(st.integers(0, 10**6), st.integers(1, 4))
def test_cutting_a_box_finds_the_vertices_that_linear_programs_do(seed, inputs):
    random = np.random.default_rng(seed)
    walls = random.integers(-2, 3, (4, inputs + 1)) / 2  # Round numbers, so that many are tied.
    vertices = Polytope.unit_box(inputs).cut(walls).vertices
    for cost in random.normal(size=(3, inputs)):
        best = linprog(cost, walls[:, :-1], -walls[:, -1], bounds=(0, 1))
        assert (
            (vertices @ cost).min() == pytest.approx(best.fun)
            if best.success
            else not len(vertices)
        )


def test_the_hull_of_rows_that_fill_their_box_keeps_no_copy_of_them(random):
    corners = np.array(list(np.ndindex(2, 2)), np.float32)
    X = np.vstack([np.tile(corners, (200_000, 1)), random.random((2_200_000, 2), np.float32)])
    y = X.sum(axis=1)
    tropfit.fit(X[-30_000:], y[-30_000:], pieces=1)  # Loading kernels takes memory too.
    tracemalloc.start()
    model = tropfit.fit(X, y, pieces=1)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert model.domain.is_box
    assert peak < 2 * X.nbytes
