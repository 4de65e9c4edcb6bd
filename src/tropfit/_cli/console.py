"""What the commands say besides their results: notes, progress, warnings and errors."""

import functools
import gc
import json
import os
import re
import sys
import time
import warnings
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from typing import Any

import typer

from .._errors import InfeasibleError

EXIT_INFEASIBLE = 1
EXIT_BAD_INPUT = 2
EXIT_INTERRUPTED = 130
# A bar for quicker work would only flicker.
_SECONDS_BEFORE_BAR = 0.3
# A bar that is once full stops its clock, and another stage may follow.
_NEARLY_DONE = 0.999
_FLAGS = (
    r"max_error|rms_error|min_rows|round_to|max_support|max_pieces|time_limit"
    r"|(?<=Raise )tol|(?<= or )(tol|effort)\b"
)


def note(text: str) -> None:
    """Say something on standard error, where it cannot spoil a result."""
    print(re.sub(r"[\x00-\x09\x0b-\x1f\x7f-\x9f]", "?", text), file=sys.stderr, flush=True)


def in_flags(message: str) -> str:
    """A message of the library, with its arguments spelled as flags, except in quotes or code."""
    parts = re.split(r"((?<!\w)'[^']*'|`[^`]*`)", message)
    parts[::2] = map(_spelled_as_flags, parts[::2])  # Every other part is quoted.
    return "".join(parts)


def _spelled_as_flags(text: str) -> str:
    text = text.replace("lateness=False", "--no-lateness").replace('space="log"', "--log")
    text = text.replace('between="near"', "--between-near").replace('bounds="domain"', "--domain")
    text = re.sub(r"\b(between|relative|jumps|relax)=True", r"--\1", text)
    text = re.sub(r'\b(shape|loss|side|smooth|method|p|group)="?([\w.+-]*\w)"?', r"--\1 \2", text)
    return re.sub(
        rf"(?<![\w/.])({_FLAGS})(?![\w/]|\.\w)(=?)",
        lambda match: "--" + match[0].replace("_", "-").replace("=", " "),
        text,
    )


@contextmanager
def warning_as(title: str) -> Iterator[None]:
    """Say the library's warnings as notes under this title."""
    with warnings.catch_warnings():
        warnings.simplefilter("default", UserWarning)
        warnings.showwarning = lambda text, *_, **__: note(f"{title}: {in_flags(str(text))}")
        yield


def guarded(command: Callable[..., None]) -> Callable[..., None]:
    """A command that ends with a message and an exit code, and never with a traceback."""

    @functools.wraps(command)
    def run(**options: Any) -> None:
        try:
            with warning_as("Warning"):
                command(**options)
            sys.stdout.flush()
        except typer.Exit:
            raise
        except KeyboardInterrupt:
            note("Stopped.")
            raise typer.Exit(EXIT_INTERRUPTED) from None
        except BrokenPipeError:  # The reader, such as head, has seen enough.
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        except InfeasibleError as error:
            note(in_flags(str(error)))
            if options.get("as_json"):
                best = error.best_error if error.best_error < float("inf") else None
                print(json.dumps({"error": in_flags(str(error)), "best_error": best}))
            raise typer.Exit(EXIT_INFEASIBLE) from None
        except Exception as error:
            note(f"Error: {_described(error)}")
            raise typer.Exit(EXIT_BAD_INPUT) from None

    return run


def _described(error: Exception) -> str:
    if isinstance(error, OSError) and error.filename:
        return f"{error.filename}: {error.strerror}."
    if isinstance(error, MemoryError):
        return "There is not enough memory for this. Save large data as Parquet parts."
    if isinstance(error, ValueError | OSError | ImportError | ArithmeticError):
        return in_flags(str(error))
    return f"tropfit itself failed, with {type(error).__name__}: {error}"


@contextmanager
def working(threads: int | None = None) -> Iterator[Callable[[str, float], None] | None]:
    """Cap the threads, announce compilation, and yield a progress bar if there is a terminal."""
    from numba.core import event

    class Announcer(event.Listener):  # type: ignore[misc]
        said = False

        def on_start(self, event: Any) -> None:
            if not self.said:
                self.said = True
                note("Compiling for this machine. This takes some seconds, once for each mode.")

        def on_end(self, event: Any) -> None:
            gc.freeze()  # The compiler keeps most of what it makes, so collecting only takes time.

    with ExitStack() as stack:
        if threads is not None:
            before = os.environ.get("TROPFIT_THREADS", "")
            stack.callback(os.environ.__setitem__, "TROPFIT_THREADS", before)
            os.environ["TROPFIT_THREADS"] = str(threads)
        stack.enter_context(event.install_listener("numba:compile", Announcer()))
        yield _bar(stack) if sys.stderr.isatty() else None


def _bar(stack: ExitStack) -> Callable[[str, float], None]:
    from rich import console, progress

    columns = (
        progress.TextColumn("{task.description}", markup=False),
        progress.BarColumn(),
        progress.TimeElapsedColumn(),
    )
    bar = progress.Progress(
        *columns, console=console.Console(stderr=True), transient=True, redirect_stdout=False
    )
    task = bar.add_task("", total=None)
    show_from = time.monotonic() + _SECONDS_BEFORE_BAR

    def show(stage: str, fraction: float) -> None:
        bar.update(task, description=stage, completed=min(fraction, _NEARLY_DONE), total=1.0)
        if not bar.live.is_started and time.monotonic() > show_from:
            stack.enter_context(bar)

    return show
