"""Column names: taking them from frames, and making them safe wherever they are written."""

import re
import unicodedata
from collections.abc import Iterable, Sequence
from typing import Any

from .._checks import frame_columns, is_frame, narwhals_frame
from .._errors import did_you_mean


def default_names(inputs: int) -> tuple[str, ...]:
    """``x1``, ``x2`` and so on."""
    return tuple(f"x{k + 1}" for k in range(inputs))


def column_names(X: Any) -> list[str] | None:
    """A frame's or a series' names, if they are text."""
    names: list[Any] = frame_columns(X) if is_frame(X) else [series_name(X)]
    return names if all(isinstance(name, str) for name in names) else None


def series_name(y: Any) -> str | None:
    """The name of a series or of a frame's only column, if it is text."""
    if is_frame(y):
        name = next(iter(frame_columns(y)), None)
    else:  # A Dask array's name is an internal key.
        name = getattr(y, "name", None) if hasattr(y, "to_frame") else None
    return name if isinstance(name, str) and name else None


def checked_names(inputs: Any, target: Any, count: int) -> tuple[tuple[str, ...], str]:
    """The names of a model with this many inputs, with defaults for those that are ``None``."""
    if inputs is None:
        inputs = default_names(count)
    is_sequence = isinstance(inputs, Iterable) and not isinstance(inputs, str)
    listed = list(inputs) if is_sequence else [inputs]
    if len(listed) != count or not all(isinstance(name, str) for name in listed):
        raise ValueError(
            f"input_names must be one string an input, {count} in all, not {inputs!r}."
        )
    for k, name in enumerate(listed):
        if name in listed[:k]:
            raise ValueError(
                f"Inputs {listed.index(name)} and {k} are both named {name!r}: rename one."
            )
    if target is None:
        target = "y" if "y" not in listed else "target"
    if not isinstance(target, str):
        raise ValueError(f"target_name must be a string, not {target!r}.")
    return tuple(str(name) for name in listed), str(target)


def by_name(X: Any, names: Sequence[str]) -> Any:
    """A frame's columns in the model's order. Anything without names passes unchanged."""
    columns = column_names(X) if is_frame(X) else None
    if columns is None:
        return X
    missing = [name for name in names if name not in columns]
    # A model that was given no names takes a frame's columns in their order.
    if len(missing) == len(names) and tuple(names) == default_names(len(names)):
        return X
    if missing:
        raise ValueError(
            f"X has no column {missing[0]!r}; the model needs {', '.join(map(repr, names))}."
            + did_you_mean(missing[0], columns)
        )
    for name in names:
        if columns.count(name) > 1:
            raise ValueError(f"X has {columns.count(name)} columns named {name!r}: rename one.")
    frame = narwhals_frame(X)
    if frame is not None:
        import narwhals.stable.v2 as nw

        # By place, since Polars takes a name such as "^a.$" for a pattern.
        return frame.select(nw.nth(*map(columns.index, names))).to_native()
    # What is left is Dask's, or repeats a name among the columns that are not needed.
    return X.select(list(names)) if hasattr(type(X), "column_names") else X[list(names)]


def printable(name: str) -> str:
    """A name on one line, with nothing in it that a terminal would obey."""
    return "".join(c if c.isprintable() or c == "\xa0" else ascii(c)[1:-1] for c in name)


def spelt_names(names: Iterable[str], space: str) -> list[str]:
    """Names as they stand in a printed inequality."""
    words = [name if name.isidentifier() else f'"{name}"' for name in map(printable, names)]
    return [f"log({word})" for word in words] if space == "log" else words


def spreadsheet_text(text: str) -> str:
    """Text that a spreadsheet will not run as a formula. A plain number is none."""
    starts_formula = text.lstrip(" ").startswith(tuple("=+-@\t\r"))
    if starts_formula and not re.fullmatch(r"[-+]([\d.]+([eE][-+]?\d+)?|inf)?", text):
        return f"'{text}"
    return text


def identifiers(names: Iterable[str], reserved: str, length: int = 40) -> list[str]:
    """Distinct ASCII words that start with a letter and do not match the pattern ``reserved``."""
    words: list[str] = []
    taken: set[str] = set()
    for name in names:
        spelled = "".join(map(_spelled, unicodedata.normalize("NFKD", name)))
        stem = re.sub(r"[^A-Za-z0-9]+", "_", spelled).strip("_")[:length] or "v"
        if stem[0].isdigit() or re.fullmatch(reserved, stem):
            stem = f"v_{stem}"
        word = stem
        copy = 1
        while word.lower() in taken:
            copy += 1
            word = f"{stem}_{copy}"
        words.append(word)
        taken.add(word.lower())
    return words


def greek_name(letter: str) -> str | None:
    """``alpha`` for α and ``Omega`` for Ω, or None if this is no plain Greek letter."""
    match = re.fullmatch(r"GREEK (SMALL|CAPITAL) LETTER (\w+)", unicodedata.name(letter, ""))
    if match is None:
        return None
    case, name = match.groups()
    return name.lower() if case == "SMALL" else name.capitalize()


def _spelled(letter: str) -> str:
    return greek_name(letter) or ("" if unicodedata.combining(letter) else letter)


def point_in_words(names: Sequence[str], point: Iterable[float], clock: Any = None) -> str:
    """``'flow' = 2, 'head' = 50``."""
    spell = "{:.6g}".format if clock is None else clock.in_words
    return ", ".join(
        f"{printable(name)!r} = {spell(x)}" for name, x in zip(names, point, strict=False)
    )
