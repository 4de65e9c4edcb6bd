"""Files and pickles that releases wrote. Never write them again.

The "v1" pickles were fitted to |flow| + 2 head. What the "v2" models predicted when they were saved
is in v2-predictions.json.
"""

import json
import pickle
from dataclasses import asdict
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from sklearn.base import clone

import tropfit

RELEASED = Path(__file__).parent / "released"
POINTS = pd.DataFrame({"head": [0.5, -1.0, 0.0, 1.0], "flow": [-0.5, 1.5, 0.0, 1.0]})
COSTS = [1.5, -0.5, 0.0, 3.0]
V2_POINTS = pd.DataFrame({"flow": [1.0, 1.3, 2.5, 2.9], "head": [1.0, 2.25, 3.0, 1.4]})
V2_KINDS = {
    "planes": tropfit.PiecewiseLinear,
    "difference": tropfit.ConvexDifference,
    "smooth": tropfit.SoftMaximum,
}


def released(name, version=1):
    return pickle.loads((RELEASED / f"v{version}-{name}.pickle").read_bytes())


def content(path):
    return json.loads(path.read_text())


def assert_as_stored(name, predictions):
    stored = content(RELEASED / "v2-predictions.json")[name]
    np.testing.assert_allclose(predictions, stored, rtol=1e-12)


def test_a_model():
    model = released("model")
    assert model.predict(POINTS) == pytest.approx(COSTS, abs=1e-8)
    assert model.report.lower_bound == 2
    assert "2 pieces" in repr(model)
    assert model.domain.is_box
    assert model.contains(model.bounds.T).all()


@pytest.mark.filterwarnings("ignore:Trying to unpickle estimator")
def test_a_regressor_predicts_and_fits_again():
    regressor = released("regressor")
    assert regressor.predict(POINTS) == pytest.approx(COSTS, abs=2e-4)
    assert clone(regressor).fit(POINTS, COSTS).model_.pieces <= 2


def test_a_tradeoff():
    assert released("tradeoff").max_error == pytest.approx([2 / 3, 0], abs=1e-8)


def test_a_solution():
    solution = released("solution")
    assert solution.x.tolist() == [1, 2]
    assert solution.centered().error == 0


@pytest.mark.parametrize("name", V2_KINDS)
def test_each_kind_of_model_opens_whole_from_a_file_and_a_pickle(name, tmp_path):
    path = RELEASED / f"v2-{name}.json"
    for model in (tropfit.load(path), released(name, 2)):
        assert type(model) is V2_KINDS[name]
        assert_as_stored(name, model.predict(V2_POINTS))
        model.save(tmp_path / "again.json")
        assert content(tmp_path / "again.json") == content(path)


def test_a_file_of_groups_with_two_keys():
    path = RELEASED / "v2-groups.json"
    groups = tropfit.load_groups(path)
    assert list(groups) == [("north", "a/1"), ("south", "b")]
    assert_as_stored("groups", [model.predict(V2_POINTS) for model in groups.values()])
    with pytest.raises(ValueError, match=r"the best possible is 22\.6453"):
        tropfit.load(path, group=("south", "c"))


def test_a_report():
    report = released("report", 2)
    assert type(report) is tropfit.Report
    assert (
        asdict(report) == asdict(tropfit.Report()) | content(RELEASED / "v2-planes.json")["report"]
    )


def test_a_tradeoff_keeps_its_models():
    curve = released("tradeoff", 2)
    assert type(curve) is tropfit.Tradeoff
    assert curve.pieces.tolist() == [1, 2, 3]
    assert_as_stored("tradeoff", [model.predict(V2_POINTS) for model in curve.models])


@pytest.mark.filterwarnings("ignore:Trying to unpickle estimator")
def test_a_regressor_keeps_its_options():
    regressor = released("regressor", 2)
    assert regressor.get_params() == tropfit.ConvexRegressor(pieces=3).get_params()
    assert_as_stored("regressor", regressor.predict(V2_POINTS))
    assert clone(regressor).fit(POINTS, COSTS).model_.pieces <= 3


def test_a_solution_keeps_its_equations():
    solution = released("solution", 2)
    assert solution.residual.tolist() == [0, 0, 1]
    assert (solution.lower_bound, solution.optimal) == (2, True)
    assert solution.centered().x.tolist() == [1.5, 2.5]


def test_an_error():
    error = released("error", 2)
    assert type(error) is tropfit.InfeasibleError
    assert str(error).startswith("No convex function comes within 0.1 of this data")
    assert error.best_error == pytest.approx(0.5)
    assert sorted(error.rows) == [0, 1, 2]
