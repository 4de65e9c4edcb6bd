"""``tropfit show``, and how every command presents a model."""

from typing import TYPE_CHECKING, Any

from ..._errors import counted
from ..console import note
from ..options import AsJson, Group, ModelPath
from ..outputs import emit

if TYPE_CHECKING:
    from ..._model import Model
    from ..._planes import Models

# About a screenful. `show` prints them all.
_MOST_SHOWN_PLANES = 40


def command(*, path: ModelPath, group: Group = None, as_json: AsJson = False) -> None:
    """Print a saved model: its inequalities and what is proven of it."""
    present(models_at(path, group), as_json, None, most=None)


def models_at(path: str, group: list[str] | None) -> "Models[Model]":
    """The models in a file, or just one group's."""
    from ..._model import load_models

    return load_models(path, group)


def present(
    models: "Models[Model]",
    as_json: bool,
    output: str | None,
    preface: str = "",
    extra: dict[str, Any] | None = None,
    most: int | None = _MOST_SHOWN_PLANES,
    most_groups: int | None = None,
) -> None:
    """Save the models if asked, and print them. The JSON is a model file with a few more keys."""
    from ..._model import by_kind, document, json_text, listed

    content = document(models)
    if output is not None:
        emit(json_text(content), output)
    for (name, *others), reason in by_kind(models.failed.items()):
        note(f"No model for {models.by} {name!r}: {reason}")
        if others:
            note(f"Likewise for {counted(len(others), 'other group')}: {listed(others)}.")
    if output == "-":
        return
    if as_json:
        pieces = {"pieces": sum(model.pieces for model in models.groups.values())}
        print(json_text(content | pieces | (extra or {})), end="")
        return
    paragraphs = _paragraphs(models, most, most_groups)
    if preface:
        paragraphs.insert(0, preface)
    if output is not None:
        paragraphs.append(f"Saved to {output}.")
    print("\n\n".join(paragraphs))


def _paragraphs(models: "Models[Model]", most: int | None, most_groups: int | None) -> list[str]:
    """Each model in words and, if they are groups, an overview."""
    from ..._model import overview, summary
    from ..._planes import printable

    if models.by is None:
        return [summary(models.groups[""], most)]
    totals = "\n".join(map(printable, overview(models).split("\n")))
    if most_groups is not None and len(models.groups) > most_groups:
        return [f"{totals}\nTo see the planes, save them with -o and run: tropfit show"]
    paragraphs = []
    for name, model in models.groups.items():
        title = printable(f"== {models.by} {name} ==")
        paragraphs.append(f"{title}\n{summary(model, most)}")
    return [*paragraphs, totals]
