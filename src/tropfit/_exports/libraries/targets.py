"""A curve of several targets. The libraries know one y, so the others travel behind the input."""

from collections.abc import Sequence
from typing import Any

from ..._planes import Description, Models


def operand_names(models: Models[Description]) -> tuple[str, ...]:
    """The names of what `arranged` gives as x."""
    return (*models.first.input_names, *models.first.target_names[1:])


def arranged(models: Models[Description], x: Any, y: Any) -> tuple[Any, Any]:
    """x with every target but the first behind it, and that first target."""
    counts = {len(model.target_names) for model in models.groups.values()}
    if len(counts) > 1:
        raise ValueError("All groups of one export must have equally many targets.")
    if counts == {1}:
        return x, y
    (name,) = models.first.input_names
    if isinstance(x, list | tuple) and len(x) == 1:
        x = x[0]
    elif (type(x) is dict or hasattr(x, "columns")) and name in x:
        x = x[name]
    first, *others = each_target(models.first.target_names, y)
    return [x, *others], first


def each_target(names: Sequence[str], y: Any) -> list[Any]:
    """One object a target, from a list, a dict by name, or an array with a column for each."""
    if isinstance(y, list | tuple) and len(y) == len(names):
        return list(y)
    if hasattr(y, "keys") and set(names) <= set(y.keys()):
        return [y[name] for name in names]
    shape = getattr(y, "shape", ())
    if shape[-1:] == (len(names),) and len(shape) <= 2 and not hasattr(y, "dims"):
        array = y.to_numpy() if hasattr(y, "iloc") else y
        return [array[j] if len(shape) == 1 else array[:, j] for j in range(len(names))]
    raise ValueError(
        f"This curve has the targets {', '.join(map(repr, names))}. Give y as a list with an entry "
        "for each, or as a dict by name."
    )
