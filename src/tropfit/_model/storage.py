"""The model file: versioned JSON that keeps every bit. docs/model-file.md describes it."""

import json
from collections.abc import Callable
from dataclasses import asdict, fields
from pathlib import Path
from typing import Any, TypeVar

import numpy as np

from .._checks import SIDES, Floats, finite, flag, floats, number, option, whole
from .._files import PathLike
from .._planes import (
    Clock,
    Description,
    Domain,
    Gaps,
    Models,
    Parts,
    Planes,
    Polyline,
    Report,
    SoftPlanes,
    alone,
    parts_of,
)

FORMAT = "tropfit-model"
# A file gets the lowest version that can hold it, so that older releases open what they can.
VERSION = 3
# The fields of a report that are words or counts. The rest are errors.
_WORDS = {"certified": ("data", "interpolant", "domain"), "slopes": ("any", "given"), "side": SIDES}
_COUNTS = ("lower_bound", "rows")
# These are written only where they say something.
_LATER_FIELDS = (
    "relative",
    "between",
    "worst_point",
    "miss_share",
    "searched",
    "quantile",
    "expectile",
    "formula",
    "unproven_share",
    "beyond_hull",
    "hole_share",
)
# A larger file is surely data given by mistake, and parsing it could fill the memory.
_LARGEST_FILE = 1_000_000_000
# Enough of a wrong value to find it by.
_MOST_QUOTED_CHARACTERS = 40
M = TypeVar("M", bound=Description)


def _coefficients(model: Description) -> dict[str, Any]:
    if isinstance(model, Polyline):
        content = {"x": model.x.tolist(), "y": model.y.tolist()}
        others = zip(model.names[1:], model.reports[1:], strict=True)
        return content | {
            "further_targets": [
                {"target_name": name, "report": _report_fields(own)} for name, own in others
            ]
        }
    if isinstance(model, Planes):
        names = ("slopes", "intercepts", "sharpness")
        return {name: getattr(model, name).tolist() for name in names if hasattr(model, name)}
    return {
        name: {"slopes": table[:, :-1].tolist(), "intercepts": table[:, -1].tolist()}
        for name, table in parts_of(model)._asdict().items()
    }


def _encoded(model: Description) -> dict[str, Any]:
    return {
        "shape": model.shape,
        "space": model.space,
        "input_names": list(model.input_names),
        "target_name": model.target_name,
        **_coefficients(model),
        "bounds": None if model.bounds is None else model.bounds.tolist(),
        "report": _report_fields(model.report),
        **({"domain": _domain_fields(model.domain)} if _has_a_domain(model) else {}),
        **({} if model.clock is None else {"clock": asdict(model.clock)}),
    }


def _has_a_domain(model: Description) -> bool:
    return not model.domain.is_box or model.domain.gaps is not None


def _domain_fields(domain: Domain) -> dict[str, Any]:
    content = {name: getattr(domain, name).tolist() for name in ("A", "b", "A_eq", "b_eq")}
    if domain.gaps is not None:
        content["gaps"] = {name: own.tolist() for name, own in domain.gaps._asdict().items()}
    return content


def _report_fields(report: Report) -> dict[str, Any]:
    blank = vars(Report())
    entries = vars(report).items()
    return {key: value for key, value in entries if key not in _LATER_FIELDS or value != blank[key]}


def _needs_version_2(model: Description) -> bool:
    """Whether a reader of version 1 would refuse this model, or misread it."""
    is_new_kind = model.shape == "any" or isinstance(model, SoftPlanes)
    return is_new_kind or model.report.relative or model.report.certified == "interpolant"


def _needs_version_3(model: Description) -> bool:
    return _has_a_domain(model) or isinstance(model, Polyline) or model.clock is not None


def are_mixed(models: Models[Description]) -> bool:
    """Whether groups differ in their kind of model or the name of their target."""
    return len({(type(model), model.target_names) for model in models.groups.values()}) > 1


def document(models: Models[Description]) -> dict[str, Any]:
    """The file's content."""
    is_later = len(models.keys) > 1 or any(map(_needs_version_2, models.groups.values()))
    is_latest = are_mixed(models) or any(map(_needs_version_3, models.groups.values()))
    head = {"format": FORMAT, "version": 3 if is_latest else 2 if is_later else 1}
    if models.by is None:
        return head | _encoded(models.groups[""])
    groups = {name: _encoded(model) for name, model in models.groups.items()}
    by = list(models.keys) if len(models.keys) > 1 else models.by
    return head | {"by": by, "groups": groups, "failed": dict(models.failed)}


def json_text(content: object) -> str:
    """Strict JSON, in ASCII so that any name survives any terminal."""
    return json.dumps(content, indent=1, allow_nan=False) + "\n"


def read(path: PathLike, build: Callable[..., M]) -> Models[M]:
    """The models in a file, each made by ``build``."""
    content = _parsed(path)
    place = ""
    try:
        whole("version", content.get("version"))
        if "groups" not in content:
            return alone(_decoded(content, build))
        by = _field(content, "by", str, list)
        keys = (by,) if isinstance(by, str) else tuple(by)
        if not keys or not all(isinstance(key, str) for key in keys):
            raise ValueError("'by' must be a name or a list of names.")
        failed = _field(content, "failed", dict)
        groups = {}
        for name, entry in _field(content, "groups", dict).items():
            place = f" in group {name!r}"
            groups[name] = _decoded(entry, build)
        if len({model.input_names for model in groups.values()}) != 1:
            raise ValueError("there must be a group, and all groups must have the same columns.")
        models = Models(keys, groups, failed)
        if content["version"] < 3 and are_mixed(models):
            raise ValueError("all groups must have the same columns, and the same kind of model.")
        if any(len(models.labels(name)) != len(keys) for name in groups):
            raise ValueError("each group must have one label for each key.")
        return models
    except (ValueError, OverflowError) as error:
        raise ValueError(f"{path} is damaged{place}: {error}") from None


def _parsed(path: PathLike) -> dict[str, Any]:
    """The file's content, if it is a model file and no newer than this code."""
    if Path(path).stat().st_size > _LARGEST_FILE:
        raise ValueError(f"{path} is over 1 GB, too large to be a tropfit model.")
    try:
        content = json.loads(Path(path).read_bytes(), object_pairs_hook=_without_repeated_keys)
    except json.JSONDecodeError as error:
        raise ValueError(
            f"{path} is damaged or not a tropfit model: it is not JSON "
            f"(line {error.lineno}, column {error.colno}: {error.msg})."
        ) from None
    except (ValueError, RecursionError) as error:
        raise ValueError(f"{path} is damaged or not a tropfit model: {error}.") from None
    if not isinstance(content, dict) or content.get("format") != FORMAT:
        raise ValueError(f'{path} is not a tropfit model: it lacks "format": "{FORMAT}".')
    version = content.get("version")
    if type(version) is int and version > VERSION:
        raise ValueError(
            f"{path} has format version {version}, from a newer tropfit. This one reads up to "
            f"version {VERSION}: upgrade tropfit."
        )
    return content


def _without_repeated_keys(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    content: dict[str, Any] = {}
    for key, value in pairs:
        if key in content:
            raise ValueError(f"{key!r} appears twice")
        content[key] = value
    return content


def _field(content: Any, key: str, *kinds: type) -> Any:
    if not isinstance(content, dict) or key not in content:
        raise ValueError(f"{key!r} is missing.")
    if not isinstance(content[key], kinds):
        quoted = str(content[key])[:_MOST_QUOTED_CHARACTERS]
        raise ValueError(f"{key!r} must be a {kinds[0].__name__}, not {quoted}.")
    return content[key]


def _numbers(key: str, value: Any, depth: int) -> Any:
    """``value``, if it is lists of this depth that hold only numbers."""
    for at, item in enumerate(value):
        if type(item) not in ((list,) if depth > 1 else (int, float)):
            wanted = "list" if depth > 1 else "number"
            quoted = str(item)[:_MOST_QUOTED_CHARACTERS]
            raise ValueError(f"{key}[{at}] is {quoted!r}, not a {wanted}.")
        if depth > 1:
            _numbers(f"{key}[{at}]", item, depth - 1)
    return value


def _planes(content: Any) -> dict[str, Any]:
    return {
        "slopes": _numbers("slopes", _field(content, "slopes", list), 2),
        "intercepts": _numbers("intercepts", _field(content, "intercepts", list), 1),
    }


def _decoded(content: Any, build: Callable[..., M]) -> M:
    bounds = _field(content, "bounds", list, type(None))
    shape = _field(content, "shape", str)
    coefficients: dict[str, Any]
    if "further_targets" in content:
        further = _field(content, "further_targets", list)
        is_flat = all(type(own) is not list for own in _field(content, "y", list))
        coefficients = {
            "x": _array(content, "x", None),
            "y": _array(content, "y", None)
            if is_flat
            else _array(content, "y", None, 1 + len(further)),
            "further": [(_field(own, "target_name", str), _decoded_report(own)) for own in further],
        }
    elif shape == "any":
        coefficients = {name: _planes(_field(content, name, dict)) for name in Parts._fields}
    else:
        coefficients = _planes(content)
        if "sharpness" in content:
            coefficients["sharpness"] = _numbers("sharpness", _field(content, "sharpness", list), 1)
    return build(
        shape,
        coefficients,
        space=_field(content, "space", str),
        input_names=_field(content, "input_names", list),
        target_name=_field(content, "target_name", str),
        bounds=None if bounds is None else _numbers("bounds", bounds, 2),
        report=_decoded_report(content),
        clock=_decoded_clock(content["clock"]) if "clock" in content else None,
        domain=_decoded_domain(content) if "domain" in content else None,
    )


def _decoded_report(content: Any) -> Report:
    report = _field(content, "report", dict)
    names = [f.name for f in fields(Report) if f.name in report or f.name not in _LATER_FIELDS]
    return Report(**{name: _field(report, name, object) for name in names})


def _decoded_clock(content: Any) -> Clock:
    origin, unit = (_field(content, name, str) for name in ("origin", "unit"))
    return Clock(origin, unit, _field(content, "zone", str, type(None)))


def _decoded_domain(model: Any) -> Domain:
    content = _field(model, "domain", dict)
    inputs = len(model["input_names"])
    tables = []
    for left, right in (("A", "b"), ("A_eq", "b_eq")):
        b = _array(content, right, None)
        tables.append(np.column_stack([_array(content, left, len(b), inputs), -b]))
    gaps = None
    if "gaps" in content:
        points = _array(content["gaps"], "points", None, inputs)
        cells = _array(content["gaps"], "cells", None, None)
        reach = _array(content["gaps"], "reach", inputs)
        if not np.isin(cells, np.arange(len(points))).all() or reach.min() <= 0:
            raise ValueError(
                "'cells' must hold places among 'points', and 'reach' must be above 0."
            )
        gaps = Gaps(points, cells.astype(np.int64), reach)
    return Domain(tuple(model["input_names"]), model["space"], None, tables[0], tables[1], gaps)


def _array(content: Any, key: str, *shape: int | None) -> Floats:
    """Finite numbers of a shape, in which None is any length."""
    array = finite(key, floats(key, _numbers(key, _field(content, key, list), len(shape))))
    if shape[0] == len(array) == 0:
        return np.zeros([size or 0 for size in shape])
    if array.ndim != len(shape) or any(
        a not in (None, b) for a, b in zip(shape, array.shape, strict=True)
    ):
        raise ValueError(f"{key!r} has shape {array.shape}, which does not suit the rest.")
    return array


def checked_report(report: Report | None) -> Report:
    """A report whose every figure is of the right kind, as plain Python values."""
    if not isinstance(report, Report | None):
        raise ValueError(f"report must be a Report, not {report!r}.")
    values = {key: value for key, value in vars(report or Report()).items() if value is not None}
    for key, value in values.items():
        name = f"report.{key}"
        if key in _WORDS:
            option(name, value, _WORDS[key])
        elif key in _COUNTS:
            values[key] = whole(name, value)
        elif key in ("relative", "searched"):
            values[key] = flag(name, value)
        elif key == "formula":
            if not isinstance(value, str):
                raise ValueError(f"{name} must be text, not {value!r}.")
        elif key == "worst_point":
            values[key] = tuple(finite(name, floats(name, value)).ravel().tolist())
        else:
            values[key] = number(name, value)
    return Report(**values)
