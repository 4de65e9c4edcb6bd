"""One fit for each group of a table."""

import os
import signal
import sys
import time
import warnings
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from .._checks import Ints
from .._errors import InfeasibleError, counted, name_rows, warn
from .._model import Groups, Model, by_kind, listed
from .._numerics import thread_count
from .._planes import checked_names, column_names, labelled_rows, series_name
from .._rows import in_memory, paired, split_rows, target_columns
from .._run import Run
from .problem import FitOptions, with_numbers

# Small fits are mostly Python, so they need processes. The pace of the first groups says whether
# the rest are worth starting those, which takes longer without a fork. No result depends on it.
_FIRST_GROUPS = 12
_START_METHOD = "fork" if sys.platform == "linux" else "spawn"
_SECONDS_WORTH_PROCESSES = 1.0 if _START_METHOD == "fork" else 8.0
# A process takes groups in batches that last about this long, so that Ctrl-C is soon heard.
_BATCH_SECONDS = 0.1


class Attempt(NamedTuple):
    """A model or the error in its place, and the warnings on the way."""

    answer: Model | ValueError
    remarks: list[str]


def fitted_groups(
    fitted: Callable[..., Model], X: Any, y: Any, by: Any, options: FitOptions, run: Run
) -> Groups:
    """``fitted`` for each group. A group that has no model is recorded, and stops no other."""
    rows, keys, X = labelled_rows(X, by)
    X, options = with_numbers(X, y, options)
    by_target = [in_memory(paired(X, own, options.weights)) for own in target_columns(y)]
    # A bad cell is the table's fault, and its error must name its row in the whole table.
    for arrays in by_target:
        inputs = len(split_rows(*arrays, log=options.space == "log")[1].ends[0])
    names, target = checked_names(
        column_names(X) if options.input_names is None else options.input_names,
        series_name(y) if options.target_name is None else options.target_name,
        inputs,
    )
    named = replace(options, input_names=names, target_name=target)
    if options.targets > 1:
        arrays[1] = np.column_stack([own[1] for own in by_target])
        listed_names = options.target_names or column_names(y)
        named = replace(named, target_name=None, target_names=listed_names and tuple(listed_names))  # type: ignore[arg-type]
    calls = []
    for own in rows.values():
        X_own, y_own, *weights = (array[own] for array in arrays)
        own_options = replace(named, weights=next(iter(weights), None))
        calls.append(partial(fitted, X_own, y_own, own_options, run.part(1)))
    models: dict[Any, Model] = {}
    errors: dict[Any, ValueError] = {}
    remarks = []
    for (label, own), attempt in zip(rows.items(), attempts(calls), strict=True):
        run.tell("fitting groups", (len(models) + len(errors)) / len(rows))
        remarks += [(label, text) for text in attempt.remarks]
        if isinstance(attempt.answer, Model):
            models[label] = attempt.answer
        else:
            errors[label] = _with_rows_of_the_table(attempt.answer, own)
    if not models:
        raise failure_of_all(errors)
    for text in warnings_by_kind(remarks):
        warn(text)
    if errors:
        warn(
            f"No model for {counted(len(errors), 'group')}: {listed(list(errors))}. "
            f".failed has each reason. The first: {next(iter(errors.values()))}"
        )
    failed = {label: str(error) for label, error in errors.items()}
    return Groups(models, by=keys if len(keys) > 1 else keys[0], failed=failed)


def _with_rows_of_the_table(error: ValueError, rows: Ints) -> ValueError:
    if not isinstance(error, InfeasibleError) or not error.rows:
        return error
    blamed = rows[np.array(error.rows)].tolist()
    text = str(error).replace(name_rows(error.rows), name_rows(blamed))
    return InfeasibleError(text, error.best_error, blamed)


def warnings_by_kind(remarks: Sequence[tuple[Any, str]]) -> Iterator[str]:
    """Each kind of remark once, with the groups that it was made of."""
    for names, text in by_kind(remarks):
        if len(names) == 1:
            yield f"Warning for group {names[0]!r}: {text}"
        else:
            yield f"Warning for {counted(len(names), 'group')} ({listed(names)}). The first: {text}"


def failure_of_all(errors: Mapping[Any, ValueError]) -> ValueError:
    """The error for a table none of whose groups has a model."""
    name, last = list(errors.items())[-1]
    text = f"No group has a model. Group {name!r}: {last}"
    if isinstance(last, InfeasibleError):
        return InfeasibleError(text, last.best_error)
    # What every group says alike, as of a bad option, is no fault of one of them.
    return last if len(set(map(str, errors.values()))) == 1 else ValueError(text)


def attempts(calls: Sequence[Callable[[], Model]], may_fork: bool = False) -> Iterator[Attempt]:
    """The result of each call in turn. A program of our own ``may_fork``, to use every core."""
    times: list[float] = []
    for done, call in enumerate(calls):
        if may_fork and done == _FIRST_GROUPS and thread_count() > 1:
            typical = sorted(times)[done // 2]  # The first few may include compilation.
            if typical * (len(calls) - done) > _SECONDS_WORTH_PROCESSES:
                yield from _in_processes(calls[done:], max(1, int(_BATCH_SECONDS / typical)))
                return
        start = time.perf_counter()
        attempt = _attempt(call)
        times.append(time.perf_counter() - start)
        yield attempt


def _in_processes(calls: Sequence[Callable[[], Model]], batch: int) -> Iterator[Attempt]:
    from concurrent.futures import ProcessPoolExecutor
    from multiprocessing import get_context

    pool = ProcessPoolExecutor(thread_count(), get_context(_START_METHOD), _prepare_process)
    try:
        yield from pool.map(_attempt, calls, chunksize=batch)
    finally:
        pool.shutdown(cancel_futures=True)


def _prepare_process() -> None:
    os.environ["TROPFIT_THREADS"] = "1"
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # The main process answers Ctrl-C.


def _attempt(call: Callable[[], Model]) -> Attempt:
    answer: Model | ValueError
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", UserWarning)
        try:
            answer = call()
        except ValueError as error:
            answer = error
    return Attempt(answer, [str(warning.message) for warning in caught])
