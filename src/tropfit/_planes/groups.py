"""Models by group, and the names of groups that have several keys."""

import re
from collections.abc import Mapping, Sequence
from typing import Generic, NamedTuple, TypeVar

from .planes import Description

M = TypeVar("M", bound=Description)
M_co = TypeVar("M_co", bound=Description, covariant=True)


class Models(NamedTuple, Generic[M_co]):
    """What a file holds: a model for each group, or one under "" if there are no ``keys``."""

    keys: tuple[str, ...]
    groups: Mapping[str, M_co]
    failed: Mapping[str, str]

    @property
    def by(self) -> str | None:
        """The keys as one name."""
        return group_name(self.keys) if self.keys else None

    def labels(self, name: str) -> tuple[str, ...]:
        """A group's label under each key."""
        if len(self.keys) < 2:
            return (name,) * len(self.keys)
        escaped = re.findall(r"((?:\\.|[^\\/])*)/", f"{name}/", re.DOTALL)
        return tuple(re.sub(r"\\(.)", r"\1", label) for label in escaped)


def alone(model: M) -> Models[M]:
    """One model with no groups."""
    return Models((), {"": model}, {})


def group_name(labels: Sequence[str]) -> str:
    """One label as it is, or several with slashes between and a backslash before their own."""
    if len(labels) == 1:
        return labels[0]
    return "/".join(re.sub(r"[\\/]", r"\\\g<0>", label) for label in labels)
