"""`Groups`: a model for each unit of a fleet."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._checks import Floats
from .._errors import require
from .._files import PathLike, write_text
from .._planes import (
    Description,
    Models,
    breakpoints,
    group_name,
    labelled_rows,
    printable,
    text_of,
)
from . import plots, storage
from .base import Model
from .exportable import Exportable
from .many import overview


class Groups(dict[Any, Any], Exportable):
    """A model for each of many units, as ``fit(by=...)`` gives them: a dict of models by label.

    The exports tie every unit to its own model in one call. They take ``by``, the dimension of y
    that holds the units.

    Parameters
    ----------
    models : dict of models by label
    by : str, or several
        What the labels are called. With several names, each label is a tuple.
    failed : dict, optional
        For each group that has no model, the reason.

    ``by`` and ``failed`` are also attributes.
    """

    def __init__(
        self,
        models: Mapping[Any, Any],
        *,
        by: str | Sequence[str] = "unit",
        failed: Mapping[Any, str] | None = None,
    ) -> None:
        super().__init__(models)
        self.by = by if isinstance(by, str) else tuple(by)
        self.failed = dict(failed or {})
        self._check()

    def _check(self) -> None:
        if not self:
            raise ValueError("Groups needs at least one model.")
        first = next(iter(self.values()))
        for label, model in self.items():
            if not isinstance(model, Model):
                raise ValueError(f"Group {label!r} must be a model, not {model!r}.")
            if model.input_names != first.input_names:
                raise ValueError(
                    f"All groups must have the same inputs, but {label!r} has {model.input_names} "
                    f"and {next(iter(self))!r} has {first.input_names}."
                )

    @property
    def _models(self) -> Models[Description]:
        self._check()
        return Models((self.by,) if isinstance(self.by, str) else self.by, self, self.failed)

    def _as_saved(self) -> Models[Description]:
        """The same with each label as text."""
        models = self._models
        sizes = {len(label) if isinstance(label, tuple) else 1 for label in self}
        keys = models.keys if sizes == {len(models.keys)} else (group_name(models.keys),)
        groups, failed = ({text_of(k): v for k, v in own.items()} for own in (self, self.failed))
        if len(groups) < len(self):
            raise ValueError("Two labels are the same as text, which a file cannot tell apart.")
        return Models(keys, groups, failed)

    def predict(self, X: ArrayLike, by: Any = None) -> Floats:
        """Each row's value under the model of its group, or NaN if that group's fit failed.

        ``by`` has a label for each row, or names columns of X. By default it is ``self.by``.
        """
        from .evaluation import inputs_of

        models = self._models
        rows, _, X = labelled_rows(X, self.by if by is None else by)
        points = np.asarray(inputs_of(models.first, X))
        if len({model.clock for model in self.values()}) > 1:
            raise ValueError("These models count their dates differently. Call predict on each.")
        targets = len(models.first.target_names)
        values = np.full((len(points), targets) if targets > 1 else len(points), np.nan)
        for label, own in rows.items():
            if label not in self.failed and text_of(label) not in self.failed:
                values[own] = self._model_of(label).predict(points[own])
        return values

    def _model_of(self, label: Any) -> Any:
        return Models(("",), self, self.failed).model_of(label)

    def plot(self, X: ArrayLike | None = None, y: ArrayLike | None = None, by: Any = None) -> Any:
        """A Matplotlib figure with a panel for each group, and with this data if it is given."""
        from .evaluation import rows_of

        if X is None and y is None:
            return plots.plot_groups({text_of(k): (model, None, None) for k, model in self.items()})
        rows, _, X = labelled_rows(X, self.by if by is None else by)
        X, y = rows_of(self._models.first, X, y)
        known = (label for label in rows if label in self or text_of(label) in self)
        drawn = {text_of(k): (self._model_of(k), X[rows[k]], y[rows[k]]) for k in known}
        return plots.plot_groups(drawn)

    def save(self, path: PathLike) -> None:
        """Write all the models as one JSON file. `load_groups` gives their labels back as text."""
        write_text(path, storage.json_text(storage.document(self._as_saved())))

    def breakpoints(self, dim: str | None = None) -> tuple[Any, Any]:
        """The corners of curves of one input, as linopy's ``add_piecewise_formulation`` takes them.

        They are two labelled arrays, of x and of y, along ``dim`` or else ``self.by``. A curve with
        fewer corners than another ends in NaN.
        """
        pandas = require("pandas", "linopy")
        linopy = require("linopy", "linopy")
        name = dim or group_name(self._models.keys)
        labels = pandas.Index(list(self), name=name, tupleize_cols=False)
        curves = [breakpoints(model) for model in self.values()]
        if any(y.size > len(y) for _, y in curves):
            raise ValueError("This table holds one target, and these curves have several.")
        table = np.full((2, len(curves), max(len(x) for x, _ in curves)), np.nan)
        for place, corners in enumerate(curves):
            table[:, place, : len(corners[0])] = corners
        x, y = (pandas.DataFrame(own, labels) for own in table)
        return linopy.breakpoints(x, dim=name), linopy.breakpoints(y, dim=name)

    def to_lp(self, path: PathLike, **options: Any) -> None:
        """Write an LP file with variables for each group. The options are those of a model's."""
        saved = self._as_saved()
        Exportable.to_lp(Groups(saved.groups, by=saved.keys), path, **options)

    def __repr__(self) -> str:
        return "\n".join(map(printable, overview(self._models).split("\n")))

    def __reduce__(self) -> tuple[Any, ...]:
        return Groups, (dict(self),), vars(self)


def groups_of(models: Models[Model]) -> Groups:
    """What a file holds, by label or by tuple of labels."""
    if len(models.keys) == 1:
        return Groups(models.groups, by=models.keys[0], failed=models.failed)
    groups = {models.labels(name): model for name, model in models.groups.items()}
    failed = {models.labels(name): reason for name, reason in models.failed.items()}
    return Groups(groups, by=models.keys, failed=failed)
