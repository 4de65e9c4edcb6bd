"""Jumps, given knots, a least count of rows, several targets and rounding."""

import pickle
from functools import cache
from itertools import combinations, pairwise

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import linprog

import tropfit
from tropfit import Curve, PiecewiseLinear

seeds = st.integers(0, 10**6)
BILLS = np.array(
    [
        [-2, 0, 3, 7, 12, 17, 20, 20.3, 16, 11, 5, 1],
        [61, 56, 49, 41, 31, 30, 30, 47, 31, 33, 45, 54],
    ]
)


def least_maximum(x, y):
    A = np.column_stack([x, np.ones(len(x))])
    rows = np.block([[A, -np.ones((len(x), 1))], [-A, -np.ones((len(x), 1))]])
    return linprog([0, 0, 1], rows, np.append(y, -y), bounds=(None, None)).fun


def least_squares(A, y):
    return float(np.square(A @ np.linalg.lstsq(A, y)[0] - y).sum())


def hinges(x, knots):
    return np.column_stack([np.ones(len(x)), x, *(np.maximum(0, x - knot) for knot in knots)])


@settings(max_examples=25)
@given(seeds)
def test_with_jumps_the_count_is_the_least(seed):
    random = np.random.default_rng(seed)
    x = np.sort(random.random(14))
    y = random.normal(size=14).cumsum()

    @cache
    def fewest(start):
        ends = (
            end for end in range(start + 1, 15) if least_maximum(x[start:end], y[start:end]) <= 0.4
        )
        return 1 + min(map(fewest, ends)) if start < 14 else 0

    curve = tropfit.fit(x, y, max_error=0.4, jumps=True)
    assert curve.pieces == curve.report.lower_bound == fewest(0)
    assert np.abs(curve.predict(x) - y).max() == pytest.approx(curve.report.max_error)
    assert curve.report.max_error <= 0.4 + 1e-9


@settings(max_examples=40)
@given(seeds, st.sampled_from([None, 3]))
def test_with_jumps_the_squares_are_the_least(seed, min_rows):
    random = np.random.default_rng(seed)
    x, y = np.sort(random.random(11)), random.normal(size=11)
    best = min(
        sum(least_squares(hinges(x[a:b], []), y[a:b]) for a, b in pairwise([0, *cuts, 11]))
        for cuts in combinations(range(1, 11), 2)
        if np.diff([0, *cuts, 11]).min() >= (min_rows or 1)
    )
    curve = tropfit.fit(x[::-1], y[::-1], pieces=3, jumps=True, min_rows=min_rows or 1)
    assert np.square(curve.predict(x) - y).sum() == pytest.approx(best, rel=1e-6)


@pytest.mark.parametrize("step", [15, -15])
@pytest.mark.parametrize(
    "goal",
    [
        {"max_error": 0.01},
        {"max_error": 0, "between": True},
        {"pieces": 2},
        {"pieces": 2, "loss": "max"},
    ],
)
def test_two_rows_at_one_x_are_the_sides_of_a_jump(goal, step):
    x, y = [0, 5, 10, 10, 15, 20], [0, 10, 20, 20 + step, 25 + step, 30 + step]
    curve = tropfit.fit(x[::-1], y[::-1], jumps=True, **goal)
    assert curve.x.tolist() == [0, 10, 10, 20]
    assert curve.y == pytest.approx([0, 20, 20 + step, 30 + step], abs=1e-9)
    assert curve.predict([10]) == pytest.approx([20 + step])
    assert curve.report.max_error < 1e-9
    with pytest.raises(tropfit.InfeasibleError, match="give jumps=True"):
        tropfit.fit(x, y, max_error=0.01, shape="any")


@pytest.mark.parametrize("y", [[0, 20, 35, 45], [0, 35, 20, 45]])
@pytest.mark.parametrize("goal", [{"max_error": 0.01}, {"pieces": 2}, {"pieces": 2, "loss": "max"}])
def test_where_either_side_would_do_the_earlier_row_is_the_left(goal, y):
    curve = tropfit.fit([0, 10, 10, 20], y, jumps=True, **goal)
    assert curve.y == pytest.approx(y, abs=0.011)


def test_three_values_at_one_x_are_too_many():
    with pytest.raises(tropfit.InfeasibleError, match="only two sides") as failure:
        tropfit.fit([0, 1, 1, 1, 2], [0, 0, 4, 9, 9], max_error=1, jumps=True)
    assert failure.value.rows == (1, 2, 3)


def test_cross_validation_finds_a_step_and_invents_none():
    found = np.zeros(3)
    for seed in range(10):
        random = np.random.default_rng(seed)
        x, noise = np.sort(random.uniform(0, 10, 200)), random.normal(0, 0.3, 200)
        truths = (x + 2 * (x > 6), x, 2 * np.abs(x - 4))
        step, line, kink = (tropfit.fit(x, y + noise, jumps=True).jumps for y in truths)
        found += [len(step) == 1 and abs(step[0] - 6) < 0.3, len(line), len(kink)]
    assert found.tolist() == [10, 0, 0]


def test_given_knots_alone_are_linear_least_squares(random):
    x, y = random.random(60), random.normal(size=60)
    curve = tropfit.fit(x, y, knots=[0.7, 0.25], shape="any")
    assert curve.x[1:-1].tolist() == [0.25, 0.7]
    assert 60 * curve.report.rms_error**2 == pytest.approx(least_squares(hinges(x, [0.25, 0.7]), y))


@pytest.mark.parametrize("shape", ["any", "convex"])
def test_the_other_knots_are_found(shape, random):
    x = np.sort(random.random(50))
    y = np.abs(x - 0.8) * 3 + x**2 + random.normal(0, 0.02, 50)
    curve = tropfit.fit(x, y, knots=[0.3], pieces=3, shape=shape)
    best = min(least_squares(hinges(x, [0.3, knot]), y) for knot in np.linspace(0, 1, 1001))
    assert 0.3 in curve.x
    assert 50 * curve.report.rms_error**2 <= best * (1 + 1e-6)


@pytest.mark.parametrize("shape", ["any", "convex", "auto"])
def test_knots_with_a_maximum_error(shape):
    x = np.linspace(0, 10, 501)
    curve = tropfit.fit(x, x**2, knots=[3.0], max_error=0.13, shape=shape, between=True)
    assert 3 in curve.x
    assert curve.pieces == 10  # A segment may be 1.02 long.
    assert np.abs(curve.predict(x) - x**2).max() <= 0.13


def test_a_steep_segment_on_two_rows_gets_a_warning_and_a_remedy():
    with pytest.warns(UserWarning, match="only 2 rows.*min_rows=3"):
        assert tropfit.fit(*BILLS, pieces=3).predict([22])[0] > 100
    model = tropfit.fit(*BILLS, pieces=3, min_rows=3)
    assert isinstance(model, PiecewiseLinear)
    assert model.predict([22])[0] < 50
    for start, end in pairwise(model.breakpoints()[0]):
        assert ((start - 1e-9 <= BILLS[0]) & (end + 1e-9 >= BILLS[0])).sum() >= 3


@pytest.mark.filterwarnings("ignore:The steep segment")
@pytest.mark.parametrize("seed", range(3, 9))
def test_no_spike_in_a_gap(seed):
    random = np.random.default_rng(seed)
    x = np.append(random.uniform(0, 1, 40), random.uniform(3, 4, 40))
    y = np.sin(x) + random.normal(0, 0.1, 80)
    heights = tropfit.fit(x, y, pieces=16, shape="any", effort=0.2).breakpoints()[1]
    assert y.min() - 0.3 * np.ptp(y) < heights.min() < heights.max() < y.max() + 0.3 * np.ptp(y)


def pump():
    flow = np.linspace(0, 10, 201)
    return flow, pd.DataFrame({"head": 50 - 0.4 * flow**2, "power": 3e3 * np.sqrt(1 + flow)})


def test_several_targets_share_few_breakpoints():
    flow, Y = pump()
    curve = tropfit.fit(flow, Y, max_error=[0.1, 5])
    assert curve.target_names == ("head", "power")
    errors = np.abs(curve.predict(flow) - Y.to_numpy()).max(axis=0)
    assert (errors <= [0.1, 5]).all()
    assert errors == pytest.approx([report.max_error for report in curve.reports])
    alone = [
        tropfit.fit(flow, Y[n], max_error=e, shape="any", between=True).pieces
        for n, e in zip(Y, [0.1, 5], strict=True)
    ]
    assert max(alone) - 1 <= curve.report.lower_bound <= curve.pieces <= max(alone) + 2


@pytest.mark.filterwarnings("ignore::UserWarning")
@settings(max_examples=60)
@given(seeds)
def test_any_pair_of_options_keeps_its_claims_or_is_refused(seed):
    random = np.random.default_rng(seed)
    x = np.sort(random.choice(200, 40, replace=seed % 4 == 0)) * 0.5 + 1
    Y = np.column_stack([5 + (x / 30) ** 2, 900 + 200 * np.sin(x / 17)])
    Y *= 1 + random.normal(0, 0.002, Y.shape)
    goals = [
        {"max_error": 0.02, "relative": True},
        {"max_error": 0.3},
        {"pieces": 4},
        {"rms_error": 0.1},
        {"pieces": 4, "loss": "max"},
        {},
    ]
    curves = [
        {"jumps": True},
        {"knots": [40.0]},
        {"min_rows": 5},
        {"round_to": (2, 0.05)},
        {"targets": 2},
    ]
    rules = [
        {"side": "below"},
        {"side": "above"},
        {"shape": "any"},
        {"shape": "auto"},
        {"between": True},
        {"weights": 1 + random.random(40)},
        {"slope_bounds": [(0, None)]},
        {"through": [(0, 5)]},
        {"space": "log"},
        {},
        {},
    ]
    options = goals[random.integers(6)] | rules[random.integers(len(rules))]
    options |= curves[random.integers(5)] | curves[random.integers(5)]
    y = Y[:, 0]
    if options.pop("targets", 1) > 1:
        y = Y
        for name in {"max_error", "rms_error"} & set(options) if "relative" not in options else ():
            options[name] = [options[name], 40 * options[name]]
    try:
        model = tropfit.fit(x, y, effort=0.3, **options)
    except ValueError as refusal:
        words = (
            "go with",
            "about a maximum",
            "No c",
            "through needs",
            "only two sides",
            "needs pieces",
        )
        assert any(word in str(refusal) for word in words), (options, refusal)
        return
    knots, heights = model.breakpoints()
    is_plain = ~np.isin(x, getattr(model, "jumps", [])) | (
        np.unique(x, return_counts=True)[1].max() == 1
    )
    fitted, y = model.predict(x)[is_plain], y[is_plain]
    gaps = (
        np.log(fitted / y)
        if "space" in options
        else (fitted - y) / (y if "relative" in options else 1)
    )
    assert (np.abs(gaps).max(axis=0) <= np.add(options.get("max_error", np.inf), 1e-9)).all(), (
        options
    )
    assert np.abs(gaps.reshape(len(y), -1)[:, 0]).max() <= model.report.max_error + 1e-9, options
    assert model.pieces <= options.get("pieces", np.inf), options
    assert ({"below": 1, "above": -1}.get(options.get("side"), 0) * gaps).max() <= 1e-9, options
    assert "knots" not in options or 40 in knots, options
    assert "slope_bounds" not in options or model.segments().slope.min() >= -1e-9, options
    assert "through" not in options or model.predict([0]) == pytest.approx(5, abs=1e-8), options
    if "round_to" in options:
        for values, step in ((knots, 2), (heights, 0.05)):
            assert values / step == pytest.approx((values / step).round(), abs=1e-9), options


def test_a_table_of_counts_keeps_its_error_after_rounding():
    counts = np.arange(4096)
    degrees = 100 * np.log((counts + 300) / (4500 - counts)) ** 3 / 4
    curve = tropfit.fit(counts, degrees, max_error=2, shape="any", round_to=(1, 1))
    assert np.array_equal(curve.y, curve.y.round())
    assert np.array_equal(curve.x, curve.x.round())
    assert np.abs(np.interp(counts, curve.x, curve.y) - degrees).max() <= 2
    assert curve.pieces <= 1.2 * curve.report.lower_bound
    with pytest.raises(tropfit.InfeasibleError, match="finer steps"):
        tropfit.fit(counts[::40], degrees[::40], max_error=2, shape="any", round_to=(1, 50))


TARIFF = Curve([0, 10, 10, 20], [0, 20, 35, 45], input_names=["q"], target_name="cost")


def test_segments_and_the_inverse():
    table = pd.DataFrame(TARIFF.segments())
    assert table.to_numpy().tolist() == [[0, 10, 0, 20, 2, 0], [10, 20, 35, 45, 1, 25]]
    assert TARIFF.inverse().predict([10, 25, 40]).tolist() == [5, 10, 15]
    model = tropfit.approximate("exp(-x)", {"x": (0, 2)}, max_error=0.004)
    inverse = model.inverse()
    x = np.linspace(0, 2, 2001)
    found = np.abs(inverse.predict(np.exp(-x)) - x).max()
    assert 0.8 * inverse.report.max_error < found <= inverse.report.max_error
    assert inverse.shape == "convex"
    with pytest.raises(ValueError, match="turns back at 1"):
        Curve([0, 1, 2], [0, 1, 0]).inverse()


def test_a_curve_saves_prints_and_plots(tmp_path):
    flow, Y = pump()
    both = tropfit.fit(flow, Y, pieces=3)
    for curve in (TARIFF, both):
        curve.save(tmp_path / "a.json")
        for copy in (tropfit.load(tmp_path / "a.json"), pickle.loads(pickle.dumps(curve))):
            assert str(copy) == str(curve)
            assert np.array_equal(copy.y, curve.y)
            assert copy.reports == curve.reports
    assert "2 pieces and 1 jump" in str(TARIFF)
    assert np.isnan(TARIFF.plot().axes[0].lines[0].get_ydata()).sum() == 1
    assert [axes.get_ylabel() for axes in both.plot(flow, Y).axes] == ["head", "power"]
    fleet = tropfit.fit(np.tile(flow, 2), pd.concat([Y, 2 * Y]), by=[0] * 201 + [1] * 201, pieces=3)
    assert fleet.predict([5, 5], [0, 1]) == pytest.approx(both.predict([5]) * [[1], [2]], rel=1e-3)


def test_between_says_why_a_price_list_got_no_jump():
    with pytest.warns(UserWarning, match="only where two rows share an x"):
        tropfit.fit([0, 99, 100, 200], [0, 990, 850, 1700], max_error=1, jumps=True, between=True)
