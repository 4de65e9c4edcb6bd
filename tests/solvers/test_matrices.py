"""Several right-hand sides that share one support."""

import itertools
import json
import pickle
import tracemalloc

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import io, sparse

import tropfit
from tests import cases

ZEROS = {"max-plus": -np.inf, "min-plus": np.inf, "max-times": 0.0, "max-min": 0.0}
orders = st.sampled_from([0.5, 1, 2, 150, np.inf])
methods = st.sampled_from(["greedy", "search", "exact"])


def product(A, X, algebra):
    law = {"max-times": np.multiply, "max-min": np.minimum}.get(algebra, np.add)
    with np.errstate(invalid="ignore"):
        terms = law(A[:, :, None], X)
    terms[np.isnan(terms)] = ZEROS[algebra]
    best = np.min if algebra == "min-plus" else np.max
    return best(terms, axis=1, initial=ZEROS[algebra])


def greatest_x(A, B, algebra):
    a, b = A[:, :, None], B[:, None]
    if algebra == "max-min":
        return np.where(a > b, b, np.inf).min(axis=0)
    with np.errstate(all="ignore"):
        limits = b / a if algebra == "max-times" else b - a
    if algebra == "min-plus":
        return np.where(np.isnan(limits), -np.inf, limits).max(axis=0)
    return np.where(np.isnan(limits), np.inf, limits).min(axis=0)


def error_of(A, X, B, p, algebra):
    fitted = product(A, X, algebra)
    gaps = np.abs(B[fitted != B] - fitted[fitted != B])
    gaps = gaps[gaps > 1e-12]
    peak = gaps.max(initial=0)
    return peak * np.linalg.norm(gaps / peak, p) if 0 < peak < np.inf else peak


def least_errors(A, B, p, algebra):
    """For each size of support from 1, by trying them all."""
    X = greatest_x(A, B, algebra)
    subsets = (itertools.combinations(range(len(X)), size + 1) for size in range(len(X)))
    return np.array(
        [min(error_of(A[:, S], X[list(S)], B, p, algebra) for S in own) for own in subsets]
    )


@st.composite
def systems(draw):
    random = np.random.default_rng(draw(st.integers(0, 10**6)))
    algebra = draw(st.sampled_from(list(ZEROS)))
    m, n, r = random.integers(1, 7), random.integers(1, 7), random.integers(2, 5)
    A, B = random.uniform(0.6, 5, (m, n)), random.uniform(0.6, 4, (m, r))
    if draw(st.booleans()):
        A, B = A.round(), B.round()
    A[random.random((m, n)) < draw(st.sampled_from([0, 0.3]))] = ZEROS[algebra]
    B[1:][random.random((m - 1, r)) < draw(st.sampled_from([0, 0, 0.2]))] = ZEROS[algebra]
    return A, B, algebra


@settings(max_examples=400)
@given(systems(), orders, methods, st.sampled_from([0, 1.13, 2.71, 6.1, 12.3]))
def test_the_fewest_columns_against_brute_force(system, p, method, tol):
    A, B, algebra = system
    errors = least_errors(A, B, p, algebra)
    options = {"tol": tol, "p": p, "method": method, "algebra": algebra}
    if errors[-1] > tol:
        with pytest.raises(tropfit.InfeasibleError) as caught:
            tropfit.solve(A, B, **options)
        assert caught.value.best_error == pytest.approx(errors[-1])
        assert max(caught.value.rows) < len(A)
        return
    found = tropfit.solve(A, B, **options)
    fewest = 1 + int(np.argmax(errors <= tol))
    assert found.x.shape == (A.shape[1], B.shape[1])
    assert error_of(A, found.x, B, p, algebra) == pytest.approx(found.error)
    assert found.error <= tol
    size = max(1, len(found.support))  # It is 0 only if no column does anything.
    assert found.lower_bound <= fewest <= size
    assert found.optimal or method != "exact"
    assert size == fewest or not found.optimal


@settings(max_examples=300)
@given(systems(), orders, methods, st.integers(1, 3))
def test_the_least_error_against_brute_force(system, p, method, size):
    A, B, algebra = system
    best = least_errors(A, B, p, algebra)[min(size, A.shape[1]) - 1]
    found = tropfit.solve(A, B, max_support=size, p=p, method=method, algebra=algebra)
    assert len(found.support) <= size
    assert error_of(A, found.x, B, p, algebra) == pytest.approx(found.error)
    if found.optimal or method == "exact":
        assert found.error == pytest.approx(best, rel=1e-6)


@pytest.mark.parametrize("p", [1, 2, 5])
def test_the_greedy_is_algorithm_1_on_the_stacked_system(random, p):
    A, B = random.normal(size=(40, 30)), random.normal(size=(40, 7))
    slack = B[:, :, None] - A[:, None]
    stacked = (slack - slack.min(axis=0)).reshape(-1, 30)
    chosen = cases.dense_greedy(-stacked, np.zeros(len(stacked)), p, limit=6)
    found = tropfit.solve(A, B, max_support=6, p=p, method="greedy")
    assert found.support.tolist() == sorted(chosen)


def planted(random, m, n, r, size):
    A = random.normal(size=(m, n))
    support = np.sort(random.choice(n, size, replace=False))
    return A, tropfit.maxplus(A[:, support], random.normal(0, 0.3, (size, r))), support


@pytest.mark.parametrize("p", [2, np.inf])
@pytest.mark.parametrize("noise", [0, 0.01])
def test_a_planted_support_is_found_without_the_stacked_system(random, p, noise):
    A, B, support = planted(random, 600, 300, 64, 9)
    B += random.uniform(-noise, noise, B.shape)
    tol = np.linalg.norm(np.full(B.size, 2 * noise), p)
    tropfit.solve(A[:9], B[:9], max_support=2, p=p)  # Loading kernels takes memory too.
    tracemalloc.start()
    for goal in ({"tol": tol}, {"max_support": 9}):
        assert tropfit.solve(A, B, p=p, **goal).support.tolist() == support.tolist()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < A.nbytes * B.shape[1] / 3


@pytest.mark.parametrize("p", [2, np.inf])
def test_search_on_a_sample_of_the_rows_is_never_worse(random, p):
    A, B = random.normal(size=(200, 150)), random.normal(size=(200, 40))
    greedy = tropfit.solve(A, B, max_support=10, p=p, method="greedy")
    assert tropfit.solve(A, B, max_support=10, p=p, effort=0.1).error <= greedy.error
    found = tropfit.solve(A, B, tol=greedy.error, p=p, effort=0.1)
    assert found.lower_bound <= len(found.support) <= 10
    assert error_of(A, found.x, B, p, "max-plus") <= greedy.error * (1 + 1e-12)
    with pytest.raises(ValueError, match="would hand HiGHS"):
        tropfit.solve(A, B, max_support=10, method="exact")


@pytest.mark.parametrize("algebra", ["max-plus", "min-plus", "max-times"])
def test_each_side_is_centred_as_it_would_be_alone(random, algebra):
    A, B = random.uniform(1, 3, (12, 8)), random.uniform(1, 3, (12, 3))
    found = tropfit.solve(A, B, max_support=3, p=np.inf, keep=[5], algebra=algebra)
    centred = pickle.loads(pickle.dumps(found)).centered()
    assert 5 in found.support
    assert error_of(A, centred.x, B, np.inf, algebra) == pytest.approx(centred.error)
    for side, b in enumerate(B.T):
        alone = tropfit.solve(A, b, max_support=3, p=np.inf, keep=found.support, algebra=algebra)
        assert centred.x[:, side] == pytest.approx(alone.centered().x)
    tol = 1.001 * centred.error
    free = tropfit.solve(A, B, tol=tol, p=np.inf, lateness=False, method="exact", algebra=algebra)
    assert len(free.support) <= 3
    assert error_of(A, free.x, B, np.inf, algebra) <= tol


@given(systems())
def test_sparse_and_dense_input_agree(system):
    A, B, algebra = system

    def stored(array):
        places = np.nonzero(array != ZEROS[algebra])
        return sparse.coo_array((array[places], places), array.shape).tocsr()

    dense = tropfit.solve(A, B, max_support=2, algebra=algebra)
    assert np.array_equal(
        tropfit.solve(stored(A), stored(B), max_support=2, algebra=algebra).x, dense.x
    )
    if algebra == "max-plus":
        for matrix in (A, np.asfortranarray(A), stored(A)):
            assert np.array_equal(tropfit.principal_solution(matrix, B), greatest_x(A, B, algebra))


def test_one_column_is_a_vector_and_bad_entries_are_named():
    A, B = np.zeros((3, 2)), np.ones((3, 2))
    assert (
        tropfit.solve(A, B[:, :1]).x.shape == tropfit.principal_solution(A, B[:, :1]).shape == (2,)
    )
    for function in (tropfit.solve, tropfit.principal_solution):
        with pytest.raises(ValueError, match="one row for each row of A"):
            function(A, B.T)
        with pytest.raises(ValueError, match=r"b\[2, 1\] is (nan|NaN)"):
            function(A, np.where([[0, 0], [0, 0], [0, 1]], np.nan, B))
        with pytest.raises(ValueError, match=r"A\[0, 1\] is \+?inf"):
            function(np.where([[0, 1], [0, 0], [0, 0]], np.inf, A), B)


@pytest.mark.parametrize("name", ["B.csv", "B.npy", "B.mtx"])
def test_the_command(run, random, name):
    A, B, support = planted(random, 20, 10, 3, 2)
    np.savetxt("A.csv", A, delimiter=",")
    np.savetxt("B.csv", B, delimiter=",")
    np.save("B.npy", B)
    io.mmwrite("B.mtx", sparse.coo_array(B), precision=17)
    assert "2 of 10 columns for 3 right-hand sides" in run(f"solve A.csv {name}").stdout
    document = json.loads(run(f"solve A.csv {name} --json").stdout)
    assert document["support"] == support.tolist()
    assert product(A[:, support], np.array(document["values"]), "max-plus") == pytest.approx(B)


def test_the_command_says_how_it_read_a_file_that_is_in_doubt(run, tmp_path):
    (tmp_path / "A.csv").write_text("0,1\n1,0\n0,0\n")
    (tmp_path / "B.csv").write_text("3,4\n5,6\n1,2\n")
    assert "read as one number" in run("solve A.csv B.csv --max-support 1").stderr
    assert "2 right-hand" in run("solve A.csv B.csv --max-support 1 --separator ,").stdout
