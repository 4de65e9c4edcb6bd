"""Frames of every library give the model that their rows give, however they are computed."""

import warnings

import dask.dataframe as dd
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest

import tropfit

ROWS = 600
INPUTS = ["a", "b"]
SLOPES = [[3, -2], [1, 1]]
PLANE = tropfit.PiecewiseLinear([[3, -2]], [1], input_names=INPUTS)
_random = np.random.default_rng(0)
FRAME = pd.DataFrame(_random.uniform(-1, 1, (ROWS, 2)), columns=INPUTS)
FRAME["y"] = 3 * FRAME.a - 2 * FRAME.b + 1
FRAME["k"] = _random.integers(0, 20, ROWS)
# The rows of weight 0 are far off the plane.
FRAME["w"] = _random.integers(0, 2, ROWS)
FRAME["spoilt"] = FRAME.y + 50 * (1 - FRAME.w)
KEYS = pd.DataFrame({"k": range(20), "other": 1.0})


def scrambled(partition):
    """Another order on every call, which a shuffle gives only by chance."""
    return partition.sample(frac=1, random_state=np.random.default_rng())


REORDERINGS = {
    "shuffle": lambda frame: frame.shuffle("k"),
    "set_index": lambda frame: frame.set_index("k"),
    "sort_values": lambda frame: frame.sort_values("k"),
    "merge": lambda frame: frame.merge(dd.from_pandas(KEYS, npartitions=3), on="k"),
    "scrambled": lambda frame: frame.map_partitions(scrambled),
}
LIBRARIES = {
    "pandas": lambda frame: frame,
    "pyarrow": pa.Table.from_pandas,
    "polars": pl.from_pandas,
    "lazy polars": lambda frame: pl.from_pandas(frame).lazy(),
    "dask": lambda frame: dd.from_pandas(frame, npartitions=2),
}


@pytest.fixture(params=REORDERINGS)
def reordered(request):
    return REORDERINGS[request.param](dd.from_pandas(FRAME, npartitions=4))


def assert_is_the_plane(model):
    np.testing.assert_allclose(model.predict(FRAME), FRAME.y, atol=1e-6)
    assert model.input_names == ("a", "b")


@pytest.mark.filterwarnings("error::UserWarning")
def test_dask_rows_stay_paired_in_every_fit(reordered):
    X = reordered[INPUTS]
    assert_is_the_plane(tropfit.fit(X, reordered.spoilt, weights=reordered.w, pieces=1))
    assert_is_the_plane(tropfit.tradeoff(X, reordered.y, max_pieces=1, loss="squared").models[0])
    assert_is_the_plane(tropfit.tropical_regression(X, reordered.y, SLOPES, max_pieces=1))
    np.testing.assert_allclose(tropfit.gradient_slopes(X, reordered.y), [[3, -2]] * ROWS, atol=0.01)


def test_dask_rows_stay_paired_in_the_estimator_and_the_plot(reordered):
    estimator = tropfit.ConvexRegressor(pieces=1)
    estimator.fit(reordered[INPUTS], reordered.spoilt, sample_weight=reordered.w)
    assert_is_the_plane(estimator.model_)
    assert estimator.score(reordered[INPUTS], reordered.y) == pytest.approx(1)
    dots = PLANE.plot(reordered, reordered.y).axes[1].collections[0]
    assert np.abs(dots.get_array()).max() < 1e-9


def test_rows_whose_order_is_not_ours_to_keep_bring_a_warning():
    shuffled = dd.from_pandas(FRAME, npartitions=4).shuffle("k")
    with pytest.warns(UserWarning, match="not come out of the same Dask shuffle"):
        tropfit.fit(shuffled[INPUTS], shuffled.y.compute(), pieces=1)
    with pytest.warns(UserWarning, match="persist"):
        PLANE.predict(shuffled)
    held = shuffled.persist()
    with warnings.catch_warnings(action="error"):
        np.testing.assert_allclose(PLANE.predict(held).compute(), held.y.compute())
    predicted = shuffled.map_partitions(
        lambda part: part.assign(z=PLANE.predict(part)), meta=shuffled._meta.assign(z=0.0)
    ).compute()
    np.testing.assert_allclose(predicted.z, predicted.y)


def test_a_dask_frame_from_a_parquet_folder(tmp_path):
    dd.from_pandas(FRAME, npartitions=12).to_parquet(tmp_path)
    frame = dd.read_parquet(tmp_path)
    assert_is_the_plane(tropfit.fit(frame[INPUTS], frame.y, pieces=1))
    np.testing.assert_allclose(PLANE.predict(frame).compute(), FRAME.y)


def test_lazy_polars_rows_stay_paired():
    lazy = pl.from_pandas(FRAME).lazy()
    for query in (lazy.group_by("a").agg(pl.col("b", "y").first()), lazy.unique("a")):
        assert_is_the_plane(tropfit.fit(query.select(INPUTS), query.select("y"), pieces=1))


@pytest.mark.parametrize("seed", [None, 1])
@pytest.mark.parametrize("step", ["shuffle", "sample in groups"])
def test_random_polars_rows_are_paired_or_refused(step, seed):
    lazy = pl.from_pandas(FRAME).lazy()
    query = lazy.sort(pl.col("a").shuffle(seed))
    if step == "sample in groups":
        row = pl.struct(*INPUTS, "y").sample(1, seed=seed).first().alias("row")
        query = lazy.group_by("k").agg(row).unnest("row")
    try:
        assert_is_the_plane(tropfit.fit(query.select(INPUTS), query.select("y"), pieces=1))
    except ValueError as error:  # Whether Polars shares the step depends on its version.
        assert "Collect one frame" in str(error)
        assert seed is None or step != "shuffle"


def test_a_null_in_a_dictionary_column_is_no_number():
    column = pa.chunked_array([pa.array([1.0, None, 3.0]).dictionary_encode()])
    with pytest.raises(ValueError, match=r"X\[1, 0\] is NaN"):
        tropfit.fit(pa.table({"a": column}), [1, 2, 3], pieces=1)
    with pytest.raises(ValueError, match=r"y\[1\] is NaN"):
        tropfit.fit([1, 2, 3], column, pieces=1)


@pytest.mark.parametrize("make", [pl.DataFrame, pl.LazyFrame])
def test_a_polars_name_is_no_pattern(make):
    model = tropfit.PiecewiseLinear([[1, 10]], [0], input_names=["^a.$", "*"])
    assert model.predict(make({"ab": [7.0], "*": [2.0], "^a.$": [1.0]})) == pytest.approx([21])


def test_the_index_that_pyarrow_keeps_is_no_input():
    X, y = (pa.Table.from_pandas(FRAME[FRAME.w > 0][names]) for names in (INPUTS, ["y"]))
    assert "__index_level_0__" in X.column_names
    assert_is_the_plane(tropfit.fit(X, y, pieces=1))


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("library", LIBRARIES)
def test_every_library_gives_and_takes_names(library):
    make = LIBRARIES[library]
    model = tropfit.fit(make(FRAME[INPUTS]), make(FRAME[["spoilt"]]), weights=FRAME.w, pieces=1)
    assert_is_the_plane(model)
    assert model.target_name == "spoilt"
    estimator = tropfit.ConvexRegressor(pieces=1).fit(make(FRAME[INPUTS]), FRAME.y)
    assert list(estimator.feature_names_in_) == INPUTS
    swapped = make(FRAME[["b", "k", "a"]].assign(note="text"))
    for predictor in (model, estimator):
        np.testing.assert_allclose(np.asarray(predictor.predict(swapped)), FRAME.y, atol=1e-6)
    with pytest.raises(ValueError, match="no column 'b'"):
        model.predict(make(FRAME[["a", "k"]]))


@pytest.mark.parametrize("library", LIBRARIES)
@pytest.mark.parametrize(
    ("column", "message"),
    [
        (pd.array([1, None, 3], dtype="Int64"), r"X\[1, 1\] is"),
        (["1", "two", "3"], r"X\[1, 1\] is 'two'"),
        (pd.date_range("2020", periods=3), "number"),
    ],
)
def test_every_library_refuses_what_is_no_number(library, column, message):
    X = LIBRARIES[library](pd.DataFrame({"a": [1.0, 2, 4], "b": column}))
    with pytest.raises(ValueError, match=message):
        tropfit.fit(X, [1, 2, 3], pieces=1)


@pytest.mark.parametrize(
    "make",
    [
        lambda names: pa.table([[1.0], [2.0], [3.0], [4.0]], names=names),
        lambda names: pd.DataFrame([[1.0, 2, 3, 4]], columns=names),
    ],
)
def test_a_repeated_name_matters_only_if_it_is_needed(make):
    assert PLANE.predict(make(["b", "a", "c", "c"])) == [5]
    with pytest.raises(ValueError, match="2 columns named 'a'"):
        PLANE.predict(make(["b", "a", "a", "c"]))
