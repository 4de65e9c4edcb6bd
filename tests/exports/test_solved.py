"""Every linear target, solved over an index and held against `predict`."""

import numpy as np
import pandas as pd
import pytest

from tests.exports import targets
from tropfit import ConvexDifference, PiecewiseLinear

# Some targets fix an input by its bounds, and the status by a row.
pytestmark = pytest.mark.filterwarnings("ignore:Input .* cannot be 0", "ignore:The variable for")
HOURS = 6
LOW = 1.0
HIGH = 4.0


def bowl(shape, inputs):
    """Tangents of a bowl that is off the origin, so that no term vanishes."""
    if shape == "any":
        added = bowl("convex", inputs)
        middle = (LOW + HIGH) / 2
        slopes = np.outer([-1.5, 1, 2], np.ones(inputs))
        return ConvexDifference(
            added, PiecewiseLinear(slopes, [1, 0.5, 0] - middle * slopes.sum(axis=1))
        )
    touches = np.random.default_rng(inputs).uniform(LOW, HIGH, (4, inputs))
    sign = 1 if shape == "convex" else -1
    slopes = 2 * (touches - 2)
    intercepts = ((touches - 2) ** 2 - slopes * touches).sum(axis=1) + 3
    bounds = [(LOW, HIGH)] * inputs
    return PiecewiseLinear(sign * slopes, sign * intercepts, shape=shape, bounds=bounds)


@pytest.fixture(params=["convex", "concave", "any"])
def shape(request):
    return request.param


@pytest.mark.parametrize("target", targets.ALL, ids=lambda target: target.__name__)
@pytest.mark.parametrize("inputs", [1, 3])
@pytest.mark.parametrize("running", [None, [1, 0, 1, 1, 0, 1], [2, 0, 3, 1, 0, 2]], ids=str)
def test_y_is_the_model(target, shape, inputs, running, random):
    model = bowl(shape, inputs)
    points = pd.DataFrame(random.uniform(LOW, HIGH, (HOURS, inputs)))
    units = np.ones(HOURS) if running is None else np.array(running)
    first = (units * points[0]).where(units > 0)
    others = [points[k].sample(frac=1, random_state=k) for k in range(1, inputs)]
    status = None if running is None else pd.Series(units)
    for relation, sense in [(">=", 1), ("<=", -1), ("==", 1), ("==", -1)]:
        case = targets.Case(first, others, sense, status, verdicts=[])
        x, y = target(model, case, relation=relation)
        assert case.verdicts[0].trusted
        assert case.verdicts[0].slack < 1e-5
        np.testing.assert_allclose(x, units * points[0], atol=1e-5)
        np.testing.assert_allclose(y, units * model.predict(points.to_numpy()), atol=1e-5)


@pytest.mark.parametrize("target", targets.ALL, ids=lambda target: target.__name__)
def test_an_inequality_leaves_y_free_on_its_open_side_unless_the_unit_is_off(target, shape):
    model = bowl(shape, 1)
    first = pd.Series([2.0, np.nan])
    for relation, sense in [(">=", -1), ("<=", 1)]:
        _, y = target(model, targets.Case(first, [], sense, pd.Series([1, 0])), relation=relation)
        assert sense * (model.predict([2.0])[0] - y[0]) > 1e-3
        assert y[1] == pytest.approx(0, abs=1e-6)


@pytest.mark.parametrize("target", targets.ALL, ids=lambda target: target.__name__)
def test_gaps_in_data_are_refused_and_outliers_are_exact(target):
    model = bowl("convex", 2)
    first = pd.Series([2.0, 3.0, 1.5])
    with pytest.raises(ValueError, match=r"'x2' is nan at (hour )?1"):
        target(model, targets.Case(first, [pd.Series([2, np.nan, 2])], 1))
    with pytest.raises(ValueError, match=r"'x2' (is nan at hour 2|has no value at 2|has shape)"):
        target(model, targets.Case(first, [pd.Series([2.0, 2.0])], 1))
    air = pd.Series([2.0, -30.0, 40.0])
    with pytest.warns(UserWarning, match=r"'x2' is -30 at (hour )?1, outside .* 2 such values"):
        _, y = target(model, targets.Case(first, [air], -1), relation="==", bounds=True)
    np.testing.assert_allclose(y, model.predict(np.column_stack([first, air])), atol=1e-5)
