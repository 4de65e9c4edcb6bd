"""The lower bound against brute force: over all partitions of the rows, and over all cliques."""

import itertools

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import linprog

import tropfit
from tests import cases, truth
from tropfit._fitting.max_error import proof
from tropfit._fitting.max_error.cliques import SharingGraph
from tropfit._fitting.max_error.cover_set import CoverSet
from tropfit._fitting.max_error.fractional import fractional_bound
from tropfit._fitting.problem import FitOptions, Request, measured
from tropfit._run import Run

pytestmark = [
    pytest.mark.filterwarnings("ignore:The data looks"),
    pytest.mark.filterwarnings("ignore:Between the rows"),
]
seeds = st.integers(0, 10**6)
sides = st.sampled_from(["both", "below", "above"])
ROWS = 7


def small_bowl(seed):
    random = np.random.default_rng(seed)
    X = random.uniform(-2, 2, (ROWS, 2))
    return X, cases.squares(X) + 1 + random.normal(0, 0.1, ROWS)


def bowl(inputs, rows=2000):
    X = np.random.default_rng(0).uniform(-1, 1, (rows, inputs))
    return X, cases.squares(X)


def ruled(rule, X, y):
    """The table and options for `fit`, and the options for the brute force on X and y."""
    if rule == "slope_bounds":
        bounds = [(-1.5, None), (None, 2.0)]
        return X, y, {"slope_bounds": bounds}, {"bounds": bounds}
    if rule == "log":
        return np.exp(X), np.exp(y), {"space": "log"}, {}
    if rule == "relative":
        return X, y, {"relative": True}, {"shares": y}
    if rule == "through":
        # A point to pass through is a row with no room.
        shares = np.append(np.ones(ROWS - 1), 0.0)
        return X[:-1], y[:-1], {"through": [(X[-1], y[-1])]}, {"shares": shares}
    return X, y, {}, {}


@pytest.mark.parametrize("rule", ["none", "slope_bounds", "log", "relative", "through"])
@settings(max_examples=8)
@given(seeds, sides, st.sampled_from([0.02, 0.1, 0.3]))
def test_the_bound_is_the_least_count_of_any_partition(rule, seed, side, spare):
    X, y = small_bowl(seed)
    if rule == "through":
        X[-1] = [3.0, 3.0]  # Outside the others, so that a convex function can pass through it.
        y[-1] = 19.0
    inputs, target, options, brute = ruled(rule, X, y)
    error = truth.floor(X, y, side=side, **brute) + spare
    model = tropfit.fit(inputs, target, max_error=error, side=side, **options)
    assert model.report.lower_bound == truth.fewest_planes(X, y, error, side=side, **brute)
    assert model.report.lower_bound == model.pieces


@settings(max_examples=10)
@given(seeds, sides, st.sampled_from([0.05, 0.2]))
def test_the_proof_needs_no_help_from_the_search(seed, side, spare):
    """It starts from a plane for each row and a bound of 1, and must bring both to the truth."""
    X, y = small_bowl(seed)
    error = truth.floor(X, y, side=side) + spare
    rows = CoverSet(Request.checked(X, y, FitOptions(side=side), Run()).problem)
    rows.find_floor()
    start = measured(rows.problem, rows.surface(rows.quick_cover(rows.hull.level)))
    outcome = proof.narrowed(rows, start.with_proof(None, 1), proof.RankedRows(rows.rows, 1), error)
    assert outcome.lower_bound == outcome.pieces
    assert outcome.lower_bound == truth.fewest_planes(X, y, error, side=side)
    assert outcome.max_error <= error * (1 + 1e-9)


@settings(max_examples=4)
@given(seeds, st.sampled_from([0.01, 0.2]))
def test_between_the_rows_the_bound_lies_above_that_of_the_rows(seed, spare):
    X, y = small_bowl(seed)
    rough = tropfit.fit(X, y, pieces=3, loss="max", between=True, effort=0.1)
    error = rough.report.max_error + spare
    model = tropfit.fit(X, y, max_error=error, between=True)
    assert truth.fewest_planes(X, y, error) <= model.report.lower_bound == model.pieces
    if model.pieces > 1:
        fewer = tropfit.fit(X, y, pieces=model.pieces - 1, loss="max", between=True, effort=0.3)
        assert fewer.report.max_error > error


@pytest.mark.parametrize(("error", "pieces"), [(0.05, 13), (0.02, 17), (0.01, 27)])
def test_the_counts_that_other_code_proved(error, pieces):
    X, y, _ = cases.data_set("lse3")
    model = tropfit.fit(X, y, max_error=error)
    assert (model.report.lower_bound, model.pieces) == (pieces, pieces)
    assert f"{pieces} pieces, which is the fewest" in str(model)


def test_an_open_gap_is_given_as_a_range():
    model = tropfit.fit(*bowl(3), max_error=0.1)
    bound = model.report.lower_bound
    assert 18 <= bound < model.pieces  # Rows that are pairwise apart give only 13.
    assert f"the fewest is {bound} to {model.pieces}, and more effort may" in str(model)


def test_the_proof_fetches_rows_from_outside_the_working_set():
    """Four planes leave 1/4 on the whole square, and three leave 65/128."""
    X, y = bowl(2, rows=200_000)
    model = tropfit.fit(X, y, max_error=0.48)
    assert (model.report.lower_bound, model.pieces) == (4, 4)


@pytest.mark.parametrize(("error", "pieces"), [(0.26, 4), (0.22, 5), (0.155, 7)])
def test_a_function_is_proven_to_need_as_many_planes_as_circles_cover_the_square(error, pieces):
    model = tropfit.approximate(cases.squares, [(-1, 1)] * 2, max_error=error)
    assert (model.report.lower_bound, model.pieces) == (pieces, pieces)


def random_graph(seed, size, density):
    joined = np.triu(np.random.default_rng(seed).random((size, size)) < density, 1)
    return joined | joined.T


def maximal_cliques(joined, clique=(), candidates=None, excluded=frozenset()):
    """Bron and Kerbosch's listing."""
    candidates = set(range(len(joined))) if candidates is None else candidates
    if not candidates and not excluded:
        yield list(clique)
    for row in sorted(candidates):
        near = set(np.flatnonzero(joined[row]))
        yield from maximal_cliques(joined, (*clique, row), candidates & near, excluded & near)
        candidates = candidates - {row}
        excluded = excluded | {row}


@settings(max_examples=20)
@given(seeds, st.sampled_from([(1, 0.5), (12, 0.8), (64, 0.3), (140, 0.15)]))
def test_the_heaviest_clique_against_a_list_of_all(seed, graph_size):
    joined = random_graph(seed, *graph_size)
    weights = np.random.default_rng(seed).random(len(joined))
    graph = SharingGraph(Run())
    graph.extend(~joined)
    search = graph.heavy_cliques(weights, 0.0, 1e9)
    heaviest = max(weights[clique].sum() for clique in maximal_cliques(joined))
    assert search.heaviest == pytest.approx(heaviest)
    for clique in search.cliques:
        assert all(joined[pair] for pair in itertools.combinations(np.flatnonzero(clique), 2))


def test_a_search_that_is_cut_short_claims_nothing():
    graph = SharingGraph(Run())
    graph.extend(~random_graph(0, 200, 0.7))
    assert graph.heavy_cliques(np.ones(200), 1.0, 1e4).heaviest == np.inf


class GraphEvidence:
    pair_work = 1.0

    def __init__(self, joined):
        self.joined = joined

    def __len__(self):
        return len(self.joined)

    def apart_from_earlier(self, start, stop):
        return ~self.joined[start:stop, :stop]


@settings(max_examples=8)
@given(seeds, st.sampled_from([(20, 0.6), (130, 0.12)]))
def test_the_fractional_bound_is_the_covering_program_rounded_up(seed, graph_size):
    joined = random_graph(seed, *graph_size)
    rows = np.arange(len(joined))
    cliques = np.array([np.isin(rows, clique) for clique in maximal_cliques(joined)], float)
    least = linprog(np.ones(len(cliques)), -cliques.T, -np.ones(len(joined))).fun
    bound = fractional_bound(GraphEvidence(joined), 1, len(joined), 1e10, Run())
    assert bound == np.ceil(least - 1e-6)
