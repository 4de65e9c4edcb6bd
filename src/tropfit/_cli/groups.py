"""One fit for each group of a file, whose errors name its lines."""

from functools import partial
from typing import Any

from .._fitting import attempts, failure_of_all, fit, warnings_by_kind
from .._model import Model
from .._planes import Models
from .._run import Progress
from .console import in_flags, note
from .data import ChosenData
from .options import RuleFlags
from .rows import blames_a_cell


def fit_groups(
    keys: tuple[str, ...],
    groups: dict[str, ChosenData],
    rules: RuleFlags,
    options: dict[str, Any],
    progress: Progress | None,
) -> Models[Model]:
    """A model for each group that can have one, and the reason for each that cannot."""
    fitted = {}
    errors = {}
    remarks = []
    calls = [partial(fit, **options | group.arguments(rules)) for group in groups.values()]
    results = attempts(calls, may_fork=True)
    for done, ((name, group), result) in enumerate(zip(groups.items(), results, strict=True)):
        if progress:
            progress("fitting groups", done / len(groups))
        remarks += [(name, in_flags(text)) for text in result.remarks]
        if isinstance(result.answer, Model):
            fitted[name] = result.answer
            continue
        try:
            with group.naming_lines():
                raise result.answer
        except ValueError as error:
            if blames_a_cell(result.answer):  # The file is at fault, and the error names its line.
                raise
            errors[name] = error
    for text in warnings_by_kind(remarks):
        note(text)
    if not fitted:
        raise failure_of_all(errors)
    return Models(keys, fitted, {name: in_flags(str(error)) for name, error in errors.items()})
