"""``tropfit simplify``."""

from typing import Annotated

from typer import Option

from ..console import note, working
from ..options import AsJson, Constraints, Group, ModelPath, Output, Work
from ..outputs import check_paths
from .show import models_at, present


def command(
    *,
    path: ModelPath,
    max_error: Annotated[
        float,
        Option(metavar="E", help="How far the model may move. 0 drops only redundant planes."),
    ],
    bounds: Annotated[
        list[str] | None,
        Option(metavar="LOW:HIGH", help="Once for each input in turn. Default: the model's own."),
    ] = None,
    domain: Constraints = None,
    group: Group = None,
    output: Output = None,
    as_json: AsJson = False,
    work: Work,
) -> None:
    """Prune a saved model to few of its planes, within an error proven on its box or a domain."""
    check_paths([path], output, kind="JSON")
    models = models_at(path, group)
    box = [_span(text) for text in bounds] if bounds else None
    with working(work.threads) as progress:
        pruned = {
            name: model.simplify(
                max_error, box, domain=domain, effort=work.effort, seed=work.seed, progress=progress
            )
            for name, model in models.groups.items()
        }
    before = sum(model.pieces for model in models.groups.values())
    after = sum(model.pieces for model in pruned.values())
    preface = f"Kept {after:,} of {before:,} planes."
    for name, model in models.groups.items():
        if box and model.bounds is not None:
            _warn_outside(model.input_names, box, model.bounds.tolist(), name)
    present(models._replace(groups=pruned), as_json, output, preface)


def _warn_outside(
    names: tuple[str, ...], box: list[tuple[float, float]], own: list[list[float]], group: str
) -> None:
    in_group = f" in group {group!r}" if group else ""
    for name, (low, high), (least, most) in zip(names, box, own, strict=True):
        if low < least or high > most:
            note(
                f"Warning: --bounds {low:g}:{high:g} goes beyond the model's bounds for {name!r}"
                f"{in_group}, which are {least:g}:{most:g}."
            )


def _span(text: str) -> tuple[float, float]:
    try:
        low, high = map(float, text.split(":"))
    except ValueError:
        raise ValueError(f"--bounds must be LOW:HIGH, such as -1:2.5, not {text!r}.") from None
    return low, high
