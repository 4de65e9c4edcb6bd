"""What is said of many groups: counts, ranges, the worst few, and each kind of remark once."""

import re
from collections import Counter
from collections.abc import Iterable
from typing import Any

from .._errors import counted
from .._planes import Description, Models

_MOST_NAMED = 5


def listed(names: list[Any]) -> str:
    """The first few names."""
    more = f" and {len(names) - _MOST_NAMED:,} more" if len(names) > _MOST_NAMED else ""
    return ", ".join(map(repr, names[:_MOST_NAMED])) + more


def by_kind(remarks: Iterable[tuple[Any, str]]) -> list[tuple[list[Any], str]]:
    """For each kind of remark, its groups and the first one's text. Kinds ignore the figures."""
    kinds: dict[str, tuple[list[Any], str]] = {}
    for group, text in remarks:
        kind = re.sub(r"\([^)]*\)|[-+]?\d[\d.,e+-]*|s\b", "", text)
        groups = kinds.setdefault(kind, ([], text))[0]
        if group not in groups[-1:]:
            groups.append(group)
    return list(kinds.values())


def overview(models: Models[Description]) -> str:
    """The number of models, the ranges of their pieces and errors, and the worst."""
    lines = [f"{counted(len(models.groups), 'model')}, one for each {models.by}."]
    if models.failed:
        lines[0] += f" No model for {counted(len(models.failed), 'group')}: "
        lines[0] += f"{listed(list(models.failed))}."
    pieces = [model.pieces for model in models.groups.values()]
    lines.append(f"Pieces: {_span(pieces)}, and {sum(pieces):,} in all.")
    shapes = Counter(model.shape for model in models.groups.values())
    if len(shapes) > 1:
        counts = ", ".join(f"{count:,} {shape}" for shape, count in shapes.items())
        lines.append(f"Shapes: {counts}. Their default relations differ, so give one to an export.")
    errors = {
        name: model.report.max_error * (100 if model.report.relative else 1)
        for name, model in models.groups.items()
        if model.report.max_error is not None
    }
    if errors:
        worst = sorted(errors, key=lambda name: -errors[name])[:_MOST_NAMED]
        named = ", ".join(f"{name!r} ({errors[name]:.6g})" for name in worst)
        unit = " in per cent" if models.groups[worst[0]].report.relative else ""
        lines.append(f"Maximum error{unit}: {_span(list(errors.values()))}. The largest: {named}.")
    return "\n".join(lines)


def _span(values: list[float] | list[int]) -> str:
    low = f"{min(values):.6g}"
    high = f"{max(values):.6g}"
    return f"{low} each" if low == high else f"{low} to {high}"
