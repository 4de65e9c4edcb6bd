"""One fit for each group of a table."""

import os
import signal
import sys
import time
import warnings
from collections.abc import Iterator
from typing import Any, NamedTuple

from .._errors import InfeasibleError, counted
from .._fitting import fit
from .._model import Model
from .._numerics import thread_count
from .._planes import Models
from .._run import Progress
from .console import in_flags, note
from .data import ChosenData
from .many import by_kind, listed
from .options import RuleFlags
from .rows import blames_a_cell

# Small fits are mostly Python, so they need processes. The pace of the first groups says whether
# the rest are worth starting those, which takes longer without a fork. No result depends on it.
_FIRST_GROUPS = 12
_START_METHOD = "fork" if sys.platform == "linux" else "spawn"
_SECONDS_WORTH_PROCESSES = 1.0 if _START_METHOD == "fork" else 8.0
# A process takes groups in batches that last about this long, so that Ctrl-C is soon heard.
_BATCH_SECONDS = 0.1


class _Result(NamedTuple):
    """A model or the error in its place, and the warnings on the way."""

    answer: Model | ValueError
    remarks: list[str]


def fit_groups(
    keys: tuple[str, ...],
    groups: dict[str, ChosenData],
    rules: RuleFlags,
    options: dict[str, Any],
    progress: Progress | None,
) -> Models[Model]:
    """A model for each group that can have one, and the reason for each that cannot."""
    fitted = {}
    errors = {}
    remarks = []
    results = _results([options | group.arguments(rules) for group in groups.values()])
    for done, ((name, group), result) in enumerate(zip(groups.items(), results, strict=True)):
        if progress:
            progress("fitting groups", done / len(groups))
        remarks += [(name, in_flags(text)) for text in result.remarks]
        if isinstance(result.answer, Model):
            fitted[name] = result.answer
            continue
        try:
            with group.naming_lines():
                raise result.answer
        except ValueError as error:
            if blames_a_cell(result.answer):  # The file is at fault, and the error names its line.
                raise
            errors[name] = error
    for names, text in by_kind(remarks):
        if len(names) == 1:
            note(f"Warning for group {names[0]!r}: {text}")
        else:
            note(f"Warning for {counted(len(names), 'group')} ({listed(names)}). The first: {text}")
    if not fitted:
        raise _failure_of_all(errors)
    return Models(keys, fitted, {name: in_flags(str(error)) for name, error in errors.items()})


def _failure_of_all(errors: dict[str, ValueError]) -> ValueError:
    name, last = list(errors.items())[-1]
    text = f"No group has a model. Group {name!r}: {last}"
    if isinstance(last, InfeasibleError):
        return InfeasibleError(text, last.best_error)
    # What every group says alike, as of a bad flag, is no fault of one of them.
    return last if len(set(map(str, errors.values()))) == 1 else ValueError(text)


def _results(calls: list[dict[str, Any]]) -> Iterator[_Result]:
    """The result of each call of `fit` in turn, on every core if there is enough to do."""
    times: list[float] = []
    for done, arguments in enumerate(calls):
        if done == _FIRST_GROUPS and thread_count() > 1:
            typical = sorted(times)[done // 2]  # The first few may include compilation.
            if typical * (len(calls) - done) > _SECONDS_WORTH_PROCESSES:
                yield from _in_processes(calls[done:], max(1, int(_BATCH_SECONDS / typical)))
                return
        start = time.perf_counter()
        result = _attempt(arguments)
        times.append(time.perf_counter() - start)
        yield result


def _in_processes(calls: list[dict[str, Any]], batch: int) -> Iterator[_Result]:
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


def _attempt(arguments: dict[str, Any]) -> _Result:
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", UserWarning)
        try:
            answer = fit(**arguments)
        except ValueError as error:
            answer = error
    return _Result(answer, [str(warning.message) for warning in caught])
