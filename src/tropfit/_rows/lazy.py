"""Lazy data, whose rows may come out in another order each time that it is computed.

Inputs, targets and weights pair up only if they come from one computation of what they share.
"""

import re
import warnings
from collections.abc import Sequence
from typing import Any

import numpy as np

from .._checks import is_dask, narwhals_frame
from .._errors import require

# The tasks of a Dask frame that move rows between partitions, in no promised order.
_SHUFFLE = re.compile(r"((disk|task|simple|p2p)shuffle|hashjoinp2p)-")
# The steps of a Polars plan that may give other rows, or another order, each time.
_UNSTEADY = re.compile(r"\.(shuffle|sample)\(|maintain_order: false|JOIN")


def dask_array(value: Any) -> Any:
    """A Dask array with known chunk sizes, from a Dask array, frame or series."""
    if not hasattr(value, "to_dask_array"):
        unknown = any(size != size for size in value.shape)
        return value.copy().compute_chunk_sizes() if unknown else value
    dask = require("dask", "dask")
    arrays = require("dask.array", "dask")
    # The optimiser would give each selection of columns a shuffle, and partitions, of its own.
    partitions = value.to_delayed(optimize_graph=False)
    lengths = dask.compute(*map(dask.delayed(len), partitions))
    is_series = value.ndim == 1
    width = () if is_series else (len(value.columns),)
    kinds = [value.dtype] if is_series else list(value.dtypes)
    are_numbers = all(kind.kind in "fiub" for kind in kinds)
    dtype = np.dtype(float if are_numbers else object)
    convert = dask.delayed(_partition_values)
    chunks = [
        arrays.from_delayed(convert(partition, dtype), (length, *width), dtype)
        for partition, length in zip(partitions, lengths, strict=True)
    ]
    return arrays.concatenate(chunks)


def _partition_values(partition: Any, dtype: np.dtype[Any]) -> Any:
    return partition.to_numpy(dtype=dtype, na_value=np.nan)


def shuffles_of(value: Any) -> set[str]:
    """The names of the shuffles that Dask data comes out of. Other data has none."""
    if not is_dask(value):
        return set()
    names = {key[0] for key in value.__dask_graph__() if isinstance(key, tuple)}
    return {name for name in names if isinstance(name, str) and _SHUFFLE.match(name)}


def collected(values: Sequence[Any]) -> list[Any]:
    """These values, with lazy frames other than Dask's computed: together, where that can be."""
    frames = {k: narwhals_frame(value) for k, value in enumerate(values)}
    lazy = {k: frame for k, frame in frames.items() if hasattr(frame, "collect")}
    if len(lazy) < 2:
        return list(values)
    first = next(iter(lazy.values()))
    if all(frame.implementation.is_polars() for frame in lazy.values()):
        polars = first.implementation.to_native_namespace()
        results = _collected_by_polars(polars, [frame.to_native() for frame in lazy.values()])
    else:
        _warn_of_order("are separate queries", "Collect one frame")
        results = [frame.collect().to_native() for frame in lazy.values()]
    by_place = dict(zip(lazy, results, strict=True))
    return [by_place.get(k, value) for k, value in enumerate(values)]


def _collected_by_polars(polars: Any, queries: list[Any]) -> list[Any]:
    """Polars computes most shared steps once, under a cache, but a random one for each query."""
    results: list[Any] = polars.collect_all(queries)
    plans = re.split(r"PLAN \d+:", polars.explain_all(queries))
    if sum(bool(_UNSTEADY.search(plan.partition("CACHE[")[0])) for plan in plans) < 2:
        return results
    pairs = zip(results, polars.collect_all(queries), strict=True)
    if sum(not first.equals(second) for first, second in pairs) > 1:
        raise ValueError(
            "X, y and any weights are lazy queries whose rows change each time, as after a shuffle "
            "with no seed, and Polars computes them apart, so their rows do not pair up. Collect "
            "one frame, and pass its columns."
        )
    return results


def warn_of_separate_shuffles(arrays: Sequence[Any]) -> None:
    """Warn unless the arrays come out of the same shuffles, or of none."""
    first, *others = map(shuffles_of, arrays)
    if any(other != first for other in others):
        _warn_of_order("do not come out of the same Dask shuffle", "Keep one Dask frame")


def _warn_of_order(cause: str, remedy: str) -> None:
    text = (
        f"X, y and any weights {cause}, so their rows may be in different orders, and rows are "
        f"paired by position. {remedy}, and pass its columns."
    )
    warnings.warn(text, UserWarning, stacklevel=2)


def in_memory(arrays: Sequence[Any]) -> list[Any]:
    """NumPy arrays for NumPy or Dask arrays, all from one computation."""
    if not any(map(is_dask, arrays)):
        return list(arrays)
    return list(require("dask", "dask").compute(*arrays, optimize_graph=False))
