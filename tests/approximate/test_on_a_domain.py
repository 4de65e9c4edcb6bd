"""A function that is needed, and may be defined, only on a part of its box."""

import numpy as np
import pytest

import tropfit

PRESSURES = {"p1": (30, 70), "p2": (30, 70)}
SHARES = dict.fromkeys("abc", (0, 1))


def pipe(X):
    assert (X[:, 0] >= X[:, 1]).all()
    assert (np.abs(X - 50) <= 20).all()
    return np.sqrt(X[:, 0] ** 2 - X[:, 1] ** 2)


def assert_proven(model, vertices, truth):
    random = np.random.default_rng(0)
    mixes = [random.dirichlet(np.full(len(vertices), size), 20_000) for size in (0.05, 1)]
    X = np.vstack(mixes) @ np.array(vertices, float)
    found = np.abs(model.predict(X) - truth(X)).max()
    assert model.report.certified == "domain"
    assert 0.95 * model.report.max_error < found <= model.report.max_error <= model.report.tolerance


@pytest.mark.parametrize("f", [pipe, "sqrt(p1**2 - p2**2)"], ids=["callable", "formula"])
def test_a_gas_pipe(f):
    options = {"max_error": 2, "shape": "concave", "effort": 0.2}
    model = tropfit.approximate(f, PRESSURES, domain=["p1 >= p2"], **options)
    corners = [(30, 30), (70, 30), (70, 70)]
    assert_proven(model, corners, lambda X: np.sqrt(np.abs(X[:, 0] ** 2 - X[:, 1] ** 2)))
    assert model.contains([[50, 49], [49, 50]]).tolist() == [True, False]


@pytest.mark.parametrize("f", [lambda X: (X**2).sum(axis=1), "a^2 + b^2 + c^2"])
def test_a_simplex(f):
    model = tropfit.approximate(f, SHARES, domain=["a + b + c == 1"], max_error=0.1, effort=0.2)
    assert_proven(model, np.eye(3), lambda X: (X**2).sum(axis=1))
    assert model.pieces <= 4


def test_any_shape_within_a_matrix_of_walls():
    def f(X):
        assert (1.3 - X[:, 0] - X[:, 1] >= 0).all()
        return X[:, 0] * X[:, 1]

    options = {"max_error": 0.04, "shape": "any", "curvature": 1, "effort": 0.2}
    model = tropfit.approximate(f, [(0, 1)] * 2, domain=([[1, 1]], [1.3]), **options)
    assert_proven(model, [(0, 0), (1, 0), (1, 0.3), (0.3, 1), (0, 1)], lambda X: X.prod(axis=1))


def test_a_limit_on_one_input_narrows_its_bounds():
    options = {"max_error": 0.01, "shape": "concave"}
    model = tropfit.approximate("sqrt(x - 1)", {"x": (0, 3)}, domain="x >= 1", **options)
    assert model.bounds.tolist() == [[1, 3]]
    assert_proven(model, [[1], [3]], lambda X: np.sqrt(np.abs(X[:, 0] - 1)))


def test_many_inputs_are_sampled_inside():
    def f(X):
        assert np.abs(X.sum(axis=1) - 1).max() < 1e-12
        return (X**2).sum(axis=1)

    domain = [" + ".join(f"x{k}" for k in range(1, 9)) + " == 1"]
    model = tropfit.approximate(f, [(0, 1)] * 8, domain=domain, max_error=0.5, effort=0.1)
    assert model.report.certified == "data"


@pytest.mark.parametrize(
    ("f", "options", "reason"),
    [
        ("sqrt(p1 - p2 - 0.001)", {}, "undefined at"),
        ("log(p1 - p2)", {}, "has a pole"),
        (pipe, {}, "f is not convex"),
        ("p1 * p2", {"through": [(40, 50, 0)]}, "outside the domain"),
    ],
)
def test_refusals(f, options, reason):
    with pytest.raises(ValueError, match=reason):
        tropfit.approximate(f, PRESSURES, domain=["p1 >= p2"], max_error=1, **options)
