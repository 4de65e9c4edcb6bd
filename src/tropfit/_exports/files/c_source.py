"""Models as a C file: the choice between planes and a table, and the planes."""

from dataclasses import dataclass

from ..._checks import flag, option
from ..._errors import counted
from ..._planes import (
    Description,
    Models,
    Polyline,
    SoftPlanes,
    box_of,
    target_of,
    text_of,
)
from . import smooth_source
from .c_integers import decimals_of, integer_function
from .c_names import function_names, quoted
from .c_tables import floating_function
from .source_files import kind_of, signed_parts


@dataclass(frozen=True)
class COptions:
    """See `Model.to_c`."""

    name: str = "predict"
    table: bool = False
    type: str = "double"
    clamp: bool = False


def c_text(models: Models[Description], options: COptions) -> str:
    """C99 with a function for each group and target."""
    option("type", options.type, ("double", "float", "int"))
    flag("clamp", options.clamp)
    every = list(models.groups.values())
    is_table = flag("table", options.table) or options.type != "double"
    is_table = is_table or any(isinstance(model, Polyline) for model in every)
    members = {
        (text_of(group), target if len(model.target_names) > 1 else ""): target_of(model, j)
        for group, model in models.groups.items()
        for j, target in enumerate(model.target_names)
    }
    names = function_names(options.name, [" ".join(key) for key in members])
    if is_table:
        notes = _table_notes(models.first, options.clamp)
        functions = _tables(names, list(members.values()), options)
    else:
        notes = [f"x[{k}] is {quoted(name)}" for k, name in enumerate(models.first.input_names)]
        functions = [_of_planes(*own, options.clamp) for own in zip(names, every, strict=True)]
    targets = ", ".join(dict.fromkeys(quoted(model.target_name) for model in members.values()))
    lines = [f"/* A {kind_of(models.first)} model of {targets}, written by tropfit."]
    lines += [*(f"   {note}" for note in notes), "*/"]
    if any(isinstance(model, SoftPlanes) or model.space == "log" for model in every):
        lines.append("#include <math.h>")
    if options.type == "int":
        lines.append("#include <stdint.h>")
    for (group, target), function in zip(members, functions, strict=True):
        lines.append("")
        if models.by is not None:
            lines.append(f"/* Group {quoted(group)} */")
        if target:
            lines.append(f"/* Target {quoted(target)} */")
        lines += function
    return "\n".join([*lines, ""])


def _table_notes(model: Description, clamp: bool) -> list[str]:
    if len(model.input_names) != 1:
        raise ValueError(
            "A table of breakpoints, which the types float and int also use, needs a model of one "
            f"input, and this one has {counted(len(model.input_names), 'input')}. Leave out the "
            "table and the type, or fix the other inputs with model.at(...)."
        )
    beyond = "x is held at the nearer end" if clamp else "the outer segments go on"
    return [
        f"x is {quoted(model.input_names[0])}",
        f"Beyond the model's bounds, {beyond}. At a jump the right side counts.",
    ]


def _tables(names: list[str], members: list[Description], options: COptions) -> list[list[str]]:
    pairs = zip(names, members, strict=True)
    if options.type != "int":
        return [floating_function(*own, options.type, options.clamp) for own in pairs]
    # All groups count a target in the same steps, so that one caller suits them all.
    decimals = {
        target: decimals_of([model for model in members if model.target_name == target])
        for target in dict.fromkeys(model.target_name for model in members)
    }
    return [integer_function(n, own, decimals[own.target_name], options.clamp) for n, own in pairs]


def _of_planes(name: str, model: Description, clamp: bool) -> list[str]:
    head = [f"double {name}(const double *{'given' if clamp else 'x'})", "{"]
    if clamp:
        head += _clamped(model)
    if isinstance(model, SoftPlanes):
        return [*head, *smooth_source.c_body(*signed_parts(model)[0], model.space == "log"), "}"]
    return [*head, *_maxima(model), "}"]


def _clamped(model: Description) -> list[str]:
    box_of(model, "Clamping")
    assert model.bounds is not None
    return [
        "    /* Each input is held within the model's bounds. */",
        f"    const double x[{len(model.bounds)}] = {{",
        *(
            f"        given[{k}] < {low} ? {low} : given[{k}] > {high} ? {high} : given[{k}],"
            for k, (low, high) in enumerate(model.bounds.tolist())
        ),
        "    };",
    ]


def _maxima(model: Description) -> list[str]:
    d = len(model.input_names)
    log = model.space == "log"
    lines = ["    double total = 0;"]
    for sign, table in signed_parts(model):
        lines += [
            "    {",
            "        /* The slopes of each plane, then its intercept. */",
            f"        static const double planes[{len(table)}][{d + 1}] = {{",
            *(f"            {{{', '.join(map(repr, row))}}}," for row in table),
            "        };",
            "        double best = 0;",
            f"        for (int j = 0; j < {len(table)}; j++) {{",
            f"            double height = planes[j][{d}];",
            f"            for (int k = 0; k < {d}; k++)",
            f"                height += planes[j][k] * {'log(x[k])' if log else 'x[k]'};",
            "            if (j == 0 || height > best)",
            "                best = height;",
            "        }",
            f"        total {'+' if sign > 0 else '-'}= best;",
            "    }",
        ]
    return [*lines, f"    return {'exp(total)' if log else 'total'};"]
