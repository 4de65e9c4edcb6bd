"""One file a command, each with a function `command` whose parameters are its flags.

Read `show.py` first, since the others open and print models through it, and then `fit.py`. A new
command is a new file and a line below. It must import NumPy and the library inside its functions,
so that ``--help`` stays quick.
"""

from collections.abc import Callable

from . import approximate, compile, export, fit, predict, show, simplify, solve, tradeoff

__all__ = ["COMMANDS"]

# In the order of the help page.
COMMANDS: dict[str, Callable[..., None]] = {
    "fit": fit.command,
    "approximate": approximate.command,
    "predict": predict.command,
    "show": show.command,
    "tradeoff": tradeoff.command,
    "simplify": simplify.command,
    "export": export.command,
    "solve": solve.command,
    "compile": compile.command,
}
