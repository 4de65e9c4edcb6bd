"""Models by group, and the names of groups that have several keys."""

import re
from collections.abc import Mapping, Sequence
from typing import Any, Generic, NamedTuple, TypeVar

from .._errors import did_you_mean
from .planes import Description

M = TypeVar("M", bound=Description)
M_co = TypeVar("M_co", bound=Description, covariant=True)


class Models(NamedTuple, Generic[M_co]):
    """What a file holds: a model for each group, or one under "" if there are no ``keys``."""

    keys: tuple[str, ...]
    groups: Mapping[Any, M_co]
    failed: Mapping[Any, str]

    @property
    def by(self) -> str | None:
        """The keys as one name."""
        return group_name(self.keys) if self.keys else None

    @property
    def first(self) -> M_co:
        """Any one of the models. All have the same inputs."""
        return next(iter(self.groups.values()))

    def model_of(self, label: Any) -> M_co:
        """The model of a unit. A file holds labels as text, so 7 finds "7" too."""
        text = text_of(label)
        keys = (label, tuple(map(str, label)) if isinstance(label, tuple) else text, text)
        for key in keys:
            if key in self.groups:
                return self.groups[key]
        for key in keys:
            if key in self.failed:
                raise ValueError(
                    f"Unit {label!r} has no model, as its fit failed: {self.failed[key]}"
                )
        raise ValueError(f"Unit {label!r} has no model.{did_you_mean(text, map(str, self.groups))}")

    def labels(self, name: str) -> tuple[str, ...]:
        """A group's label under each key."""
        if len(self.keys) < 2:
            return (name,) * len(self.keys)
        escaped = re.findall(r"((?:\\.|[^\\/])*)/", f"{name}/", re.DOTALL)
        return tuple(re.sub(r"\\(.)", r"\1", label) for label in escaped)


def alone(model: M) -> Models[M]:
    """One model with no groups."""
    return Models((), {"": model}, {})


def text_of(label: Any) -> str:
    """A label, or a tuple of them, as a file holds it."""
    return group_name([*map(str, label)]) if isinstance(label, tuple) else str(label)


def group_name(labels: Sequence[str]) -> str:
    """One label as it is, or several with slashes between and a backslash before their own."""
    if len(labels) == 1:
        return labels[0]
    return "/".join(re.sub(r"[\\/]", r"\\\g<0>", label) for label in labels)
