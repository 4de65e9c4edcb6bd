"""The command line. Each command imports what it computes with only when it runs.

Start with `commands/`, one file a command, and `options.py`, the flags that they share. A table
comes in through `forms.py` and `rows.py`; `data.py` and `rules.py` make it the arguments of a fit,
`groups.py` fits each of its groups, and `predictions.py` applies a model to it. Results leave
through `outputs.py` and `writing.py`, and notes, progress and errors through
`console.py`. `rehearsals.py` has the small jobs that compile each mode ahead.
"""

import gc
import os
import sys
from pathlib import Path
from typing import Annotated, Any

import typer

from .. import __version__
from .commands import COMMANDS
from .console import EXIT_INTERRUPTED, guarded
from .options import with_option_groups

__all__ = ["app", "main"]

# Numba makes very many lasting objects, and collecting them takes a quarter of a short run.
_OBJECTS_A_COLLECTION = 200_000
_SPELLINGS = {"--between=near": "--between-near", "--bounds=domain": "--domain"}

app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"]},
)
for _name, _command in COMMANDS.items():
    app.command(_name)(guarded(with_option_groups(_command)))


def _version(asked: bool) -> None:
    if asked:
        print(f"tropfit {__version__}")
        raise typer.Exit


@app.callback()
def _about(
    version: Annotated[
        bool, typer.Option("--version", callback=_version, is_eager=True, help="Print the version.")
    ] = False,
) -> None:
    """The smallest piecewise-linear model that meets a stated error, with proof.

    Exits with 0 on success, 1 if the error cannot be met, and 2 on bad input.
    """


def _unraisable(event: Any) -> None:
    # Ctrl-C inside one of the compiler's callbacks would otherwise be printed and lost.
    if event.exc_type is KeyboardInterrupt:
        os._exit(EXIT_INTERRUPTED)
    sys.__unraisablehook__(event)


def _with_words_joined(arguments: list[str]) -> list[str]:
    """The Python spellings of two flags, which take no value."""
    joined: list[str] = []
    for argument in arguments:
        pair = f"{joined[-1]}={argument}" if joined else ""
        if pair in _SPELLINGS and not Path(argument).exists():
            joined[-1] = _SPELLINGS[pair]
        else:
            joined.append(_SPELLINGS.get(argument, argument))
    return joined


def main() -> None:
    """Run the command line as a process."""
    for stream in (sys.stdout, sys.stderr):
        stream.reconfigure(errors="backslashreplace")  # type: ignore[union-attr]
    sys.unraisablehook = _unraisable
    gc.set_threshold(_OBJECTS_A_COLLECTION)
    try:
        app(_with_words_joined(sys.argv[1:]), prog_name="tropfit")
    except SystemExit as stop:
        if stop.code == EXIT_INTERRUPTED:  # Do not wait for a thread that is still compiling.
            os._exit(EXIT_INTERRUPTED)
        gc.freeze()
        raise
