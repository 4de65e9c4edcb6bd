import ast
import subprocess
import sys
from importlib import import_module
from importlib.util import resolve_name
from pathlib import Path

import pytest

import tropfit

ROOT = Path(tropfit.__file__).parent
# A module may import from its own layer and from those after it.
LAYERS = [
    "__main__",
    "_cli",
    "__init__",
    "_sklearn",
    "_tables",
    "_approximate",
    "_fitting",
    "_model",
    "_solvers",
    "_algebra",
    "_rows",
    "_numerics",
    "_run",
    "_frames",
    "_files",
    "_checks",
    "_errors",
]
# The same within `_fitting`, whose own files come first.
ALGORITHMS = ["difference", "max_error", "squares", "paper", "problem"]


def imports():
    """Each import within the package: the importer's path, the module's path, and the names."""
    for path in ROOT.rglob("*.py"):
        parts = path.relative_to(ROOT).with_suffix("").parts
        package = ".".join(["tropfit", *parts[:-1]])
        for node in ast.walk(ast.parse(path.read_text("utf-8"))):
            if isinstance(node, ast.Import):
                assert not any(alias.name.startswith("tropfit") for alias in node.names), path
            if isinstance(node, ast.ImportFrom):
                assert node.level or not node.module.startswith("tropfit"), path
                target = resolve_name("." * node.level + (node.module or ""), package)
                if node.level:
                    yield parts, tuple(target.split(".")[1:]), [a.name for a in node.names]


def rank_in_fitting(parts):
    return ALGORITHMS.index(parts[1]) if parts[1:] and parts[1] in ALGORITHMS else -1


def test_imports_point_down():
    for source, target, _ in imports():
        layer = target[0] if target else "__init__"
        assert LAYERS.index(layer) >= LAYERS.index(source[0]), f"{source} imports {target}"
        if source[0] == layer == "_fitting":
            assert rank_in_fitting(target) >= rank_in_fitting(source), f"{source} imports {target}"


def test_no_folder_imports_the_insides_of_another():
    for source, target, names in imports():
        is_folder = ROOT.joinpath(*target).is_dir()
        folder = target if is_folder else target[:-1]
        if source[: len(folder)] == folder:
            continue
        assert is_folder, f"{source} imports {target}, a file inside another folder"
        offered = import_module(".".join(["tropfit", *folder])).__all__
        assert set(names) <= set(offered), f"{source} takes from {folder} what it does not offer"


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
