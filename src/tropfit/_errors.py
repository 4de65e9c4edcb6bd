"""The exceptions, and the wording that their messages share."""

import inspect
import warnings
from collections.abc import Iterable, Sequence
from difflib import get_close_matches
from importlib import import_module
from typing import Any


class InfeasibleError(ValueError):
    """The requested error was not reached.

    Attributes
    ----------
    best_error : float
        The best reachable error or, where the message says so, the best found.
    rows : tuple of int
        The rows to blame, counted from 0.
    """

    def __init__(self, message: str, best_error: float, rows: Iterable[int] = ()) -> None:
        super().__init__(message)
        self.best_error = float(best_error)
        self.rows = tuple(int(row) for row in rows)

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (str(self), self.best_error, self.rows)


def warn(text: str) -> None:
    """A warning that points at the line which called tropfit, however deep this call is."""
    frame = inspect.currentframe()
    level = 1
    while frame is not None and frame.f_globals.get("__name__", "").startswith(f"{__package__}."):
        frame = frame.f_back
        level += 1
    warnings.warn(text, UserWarning, stacklevel=level)


def name_rows(rows: Sequence[int], word: str = "row") -> str:
    """``row 3`` or ``rows 3, 17``."""
    listed = ", ".join(str(row) for row in rows)
    return f"{word} {listed}" if len(rows) == 1 else f"{word}s {listed}"


def counted(count: int, word: str) -> str:
    """``1 piece`` or ``2,000 pieces``."""
    return f"1 {word}" if count == 1 else f"{count:,} {word}s"


def did_you_mean(word: str, choices: Iterable[str]) -> str:
    """A sentence offering the closest choice, or nothing."""
    folded = {choice.casefold(): choice for choice in choices}
    close = get_close_matches(word.casefold(), folded, n=1, cutoff=0.5)
    close = close or [choice for choice in folded if word and choice.startswith(word.casefold())]
    return f" Did you mean {folded[close[0]]!r}?" if close else ""


def require(module: str, extra: str) -> Any:
    """Import an optional module, or say how to install it."""
    try:
        return import_module(module)
    except ImportError as error:
        raise ImportError(
            f"This needs {module.partition('.')[0]}, which did not import ({error}). "
            f'In a clone of tropfit, run: pip install ".[{extra}]"'
        ) from error
