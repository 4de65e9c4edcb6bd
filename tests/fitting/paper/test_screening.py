import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import tropfit
from tests import cases
from tropfit._fitting.paper.screen import ScreenBand
from tropfit._fitting.paper.tiles import PaddedPlanes, TileBlock, padded
from tropfit._rows import split_rows


@settings(max_examples=30)
@given(st.integers(0, 10**6), st.integers(1, 3), st.sampled_from([0, 1e3, 1e7]), st.integers(-8, 8))
def test_a_rough_gain_is_within_its_doubt_of_the_true_one(seed, d, offset, power):
    random = np.random.default_rng(seed)
    X = random.uniform(-1, 1, (700, d))
    y = 10.0**power * cases.squares(X)
    slopes = 10.0**power * 2 * X[:60]
    X += offset
    slack = y[:, None] - X.astype(np.longdouble) @ slopes.T
    planes = PaddedPlanes(padded(slopes), slack.min(axis=0).astype(float))
    slack = np.maximum(slack - planes.lifts, 0)
    peak = float(slack[:, :4].min(axis=1).max())

    def gains_after(count):
        errors = slack[:, :count].min(axis=1, keepdims=True)
        return (errors**2 - np.minimum(errors, slack) ** 2).sum(axis=0) / peak**2

    blocks, _ = split_rows(X, y, None)
    (tiles,) = blocks.map(TileBlock.of)
    tiles = tiles.adding(planes.take(np.arange(4))).adding(planes.take(np.array([4])))
    lost = gains_after(4) - gains_after(5)
    for band, true in ((ScreenBand.left(tiles), gains_after(5)), (ScreenBand.taken(tiles), lost)):
        rough, doubts = band.rough_gains(planes, peak)
        assert (np.abs(rough - true) <= doubts).all()
        assert doubts.max() < 0.01 * gains_after(4).max()


@settings(max_examples=25)
@given(st.integers(0, 10**6), st.integers(1, 3), st.sampled_from([0, 0.01, 0.3]))
def test_discounted_gains_change_no_choice(seed, d, noise):
    random = np.random.default_rng(seed)
    X = random.uniform(-1, 1, (random.integers(200, 900), d))
    y = cases.squares(X) + noise * random.normal(size=len(X))
    slopes = 2 * random.uniform(-1, 1, (300, d))
    model = tropfit.tropical_regression(X, y, slopes, max_pieces=40)
    chosen = cases.dense_greedy(X @ slopes.T, y, 2, limit=model.pieces)
    plain = tropfit.tropical_regression(X, y, slopes[chosen])
    assert model.report.rms_error == pytest.approx(plain.report.rms_error, rel=1e-9)


@pytest.mark.parametrize("scale", [1e-60, 1.0, 1e60])
def test_slopes_beyond_single_precision_change_no_choice(scale):
    X, y, slopes = cases.greedy_case(900, 200)
    slopes[::50] *= 1e45
    chosen = cases.dense_greedy(X @ slopes.T, y, 2, limit=12)
    model = tropfit.tropical_regression(X, scale * y, scale * slopes, max_pieces=12)
    np.testing.assert_array_equal(model.slopes, scale * slopes[sorted(chosen)])
