"""Opening saved models, of any kind."""

from collections.abc import Sequence
from typing import Any

from .._errors import counted, did_you_mean
from .._files import PathLike
from .._planes import Models, alone, group_name, table_of
from . import storage
from .base import Model
from .curve import Curve
from .difference import difference_of
from .groups import Groups, groups_of
from .model import PiecewiseLinear
from .smooth import SoftMaximum


def _built(shape: str, coefficients: dict[str, Any], **description: Any) -> Model:
    if "further" in coefficients:
        first = (description.pop("target_name"), description.pop("report"))
        names, reports = zip(first, *coefficients.pop("further"), strict=True)
        del description["bounds"], description["domain"]
        return Curve(**coefficients, shape=shape, target_name=names, report=reports, **description)
    if shape == "any":
        parts = [PiecewiseLinear(**coefficients[name]) for name in ("added", "subtracted")]
        return difference_of(*map(table_of, parts), **description)
    kind = SoftMaximum if "sharpness" in coefficients else PiecewiseLinear
    return kind(**coefficients, shape=shape, **description)


def load(path: PathLike, *, group: str | Sequence[str] | None = None) -> Any:
    """Open a model that ``model.save`` or the command wrote.

    From a file of groups, ``group`` picks one by its label. If they were formed by several columns,
    give a tuple with a label for each.
    """
    return _picked(storage.read(path, _built), group, path)


def load_groups(path: PathLike) -> Groups:
    """Open a file from ``fit(by=...)`` as `Groups`. The labels come back as text."""
    models = storage.read(path, _built)
    if models.by is None:
        raise ValueError(f"{path} holds one model and no groups: open it with load.")
    return groups_of(models)


def load_models(path: PathLike, group: Sequence[str] | None) -> Models[Model]:
    """All that a file holds, or just one group's model."""
    if not group:
        return storage.read(path, _built)
    models = storage.read(path, _built)
    # With one key, the last --group counts, as for any flag that is repeated.
    return alone(_picked(models, group if len(models.keys) > 1 else group[-1], path))


def _picked(models: Models[Model], group: str | Sequence[str] | None, path: PathLike) -> Model:
    """The one model that ``group`` names."""
    if models.by is None and group is not None:
        raise ValueError(f"{path} holds one model and no groups, so group={group!r} names nothing.")
    if models.by is not None and group is None:
        raise ValueError(
            f"{path} holds {counted(len(models.groups), 'model')}, one for each {models.by!r}. "
            f"Pick one with group={next(iter(models.groups))!r}, or use load_groups."
        )
    if isinstance(group, tuple | list):
        name = group_name([str(label) for label in group])
    else:
        name = "" if group is None else str(group)
    if name in models.failed:
        raise ValueError(f"Group {name!r} has no model in {path}: {models.failed[name]}")
    if name not in models.groups:
        raise ValueError(f"{path} has no group {name!r}.{did_you_mean(name, models.groups)}")
    return models.groups[name]
