import ast
import subprocess
import sys
from collections import defaultdict
from graphlib import CycleError, TopologicalSorter
from importlib import import_module
from importlib.util import resolve_name
from pathlib import Path

import pytest

import tropfit

ROOT = Path(tropfit.__file__).parent
# The place of a folder's files that its list does not name.
FILES = "*"
# What each folder holds, from top to bottom. Imports point down these lists. A folder that has
# folders inside it needs one. Its `__init__` comes first, unless the list gives it a place.
ORDER = {
    "": [
        "__main__",
        "_cli",
        "__init__",
        "_linearize",
        "_sklearn",
        "_tables",
        "_approximate",
        "_fitting",
        "_model",
        "_exports",
        "_planes",
        "_formula",
        "_solvers",
        "_algebra",
        "_rows",
        "_numerics",
        "_run",
        "_files",
        "_checks",
        "_errors",
    ],
    "_cli": ["commands", FILES],
    "_fitting": [
        FILES,
        "difference",
        "smooth",
        "squares",
        "max_error",
        "paper",
        "curves",
        "search",
        "problem",
    ],
    "_exports": ["libraries", "files", "formulations"],
}
# Each file, as the parts of its path.
TREES = {
    path.relative_to(ROOT).with_suffix("").parts: ast.parse(path.read_text("utf-8"))
    for path in sorted(ROOT.rglob("*.py"))
}


def nodes(kind):
    """Each statement of this kind, inside functions too, with its file."""
    for file, tree in TREES.items():
        yield from ((file, node) for node in ast.walk(tree) if isinstance(node, kind))


def file_of(module):
    return module if module in TREES else (*module, "__init__")


def imports():
    """Each import within the package: the importing file, the imported file, and the name taken.

    The name is None where a whole module is taken, as in ``from . import text``.
    """
    for source, node in nodes(ast.ImportFrom):
        if not node.level:
            continue
        package = ".".join(["tropfit", *source[:-1]])
        module = resolve_name("." * node.level + (node.module or ""), package)
        parts = tuple(module.split(".")[1:])
        for alias in node.names:
            inner = file_of((*parts, alias.name))
            if not node.module and inner in TREES:
                yield source, inner, None
            else:
                yield source, file_of(parts), alias.name


def rank(file, depth):
    """The place of a file, or of the folder that holds it, among its siblings at this depth."""
    folder = "/".join(file[:depth])
    order = ORDER.get(folder, [FILES])
    name = file[depth]
    if name in order:
        return order.index(name)
    if name == "__init__":
        return -1
    is_file = depth == len(file) - 1
    assert is_file and FILES in order, f"ORDER[{folder!r}] has no place for {name!r}"
    return order.index(FILES)


def test_the_package_imports_itself_only_relatively():
    modules = [(file, alias.name) for file, node in nodes(ast.Import) for alias in node.names]
    modules += [(file, node.module) for file, node in nodes(ast.ImportFrom) if not node.level]
    assert not [file for file, module in modules if module.partition(".")[0] == "tropfit"]


def test_the_order_names_only_what_exists():
    for folder, order in ORDER.items():
        for name in set(order) - {FILES}:
            assert file_of(Path(folder, name).parts) in TREES


def test_imports_point_down():
    for source, target, _ in imports():
        depth = next(k for k, name in enumerate(source) if name != target[k])
        assert rank(target, depth) >= rank(source, depth), f"{source} imports {target}"


def test_imports_form_no_circle():
    needs = defaultdict(set)
    for source, target, _ in imports():
        needs["/".join(source)].add("/".join(target))
    try:
        TopologicalSorter(needs).prepare()
    except CycleError as error:
        pytest.fail(" imports ".join(reversed(error.args[1])))


def test_no_folder_imports_the_insides_of_another():
    for source, target, name in imports():
        folder = target[:-1]
        if source[: len(folder)] == folder:
            continue
        assert target[-1] == "__init__", f"{source} imports {target}, a file inside another folder"
        offered = import_module(".".join(["tropfit", *folder])).__all__
        assert name in [None, *offered], f"{source} takes {name}, which {folder} does not offer"


def test_one_class_name_means_one_thing():
    """A leading underscore does not make another name."""
    homes = defaultdict(list)
    for file, node in nodes(ast.ClassDef):
        homes[node.name.lstrip("_")].append("/".join(file))
    assert not {name: files for name, files in homes.items() if len(files) > 1}


@pytest.mark.parametrize(
    "arguments", ["-c import\ttropfit", "-m tropfit --help", "-m tropfit fit --help"]
)
def test_starting_loads_nothing_slow(arguments):
    done = subprocess.run(
        [sys.executable, "-X", "importtime", *arguments.split(" ")],
        capture_output=True,
        text=True,
        check=True,
    )
    loaded = {line.split("|")[-1].strip() for line in done.stderr.splitlines()}
    assert "tropfit" in loaded
    assert not loaded & {"numba", "sklearn", "numpy"}


def test_every_public_name_loads_and_is_in_the_reference():
    reference = (Path(__file__).parents[1] / "docs" / "python.md").read_text("utf-8")
    for name in tropfit.__all__:
        assert getattr(tropfit, name).__doc__
        assert f"`{name}" in reference
