"""The paths of the Parquet files in a folder or under a pattern."""

import glob
import os
import re
from collections.abc import Iterator
from fnmatch import fnmatchcase
from pathlib import Path, PurePosixPath
from typing import Any

from .._errors import require
from .parquet import PARQUET_MARK
from .source import damage

_SUFFIXES = (".parquet", ".parq", ".pq")
# A copy, or a file that is still being written, would give some rows twice.
_COPIES = (".bak", ".old", ".orig", ".tmp", ".temp", ".part", ".inprogress", "._copying_", "~")
_HIDDEN = ("_", ".")


def part_paths(pattern: str) -> tuple[Any, list[str]]:
    """The file system, and each file once, in the order of their names, with 10 after 9."""
    filesystem, matches = _matches(pattern)
    spelled = spelled_names(pattern)
    paths: set[str] = set()
    for match in matches:
        is_folder = filesystem.isdir(match)
        *folders, name = PurePosixPath(match).parts
        if is_folder or not name.lower().endswith(_SUFFIXES):
            folders.append(name)
        if not any(_is_hidden(name) and not _is_asked_for(name, spelled) for name in folders):
            paths.update(_files(filesystem, match, ()) if is_folder else [match])
    if not paths:
        raise ValueError(f"No file matches {pattern}.")
    # Of the ways to one file, the one without links has the folders that its writer named.
    ways = sorted(paths, key=lambda path: (_real(filesystem, path) == path, path))
    once = {_real(filesystem, path): path for path in ways}
    return filesystem, sorted(once.values(), key=require("dask.utils", "dask").natural_sort_key)


def spelled_names(pattern: str) -> list[str]:
    """The names in the user's path, with those of the folder that it starts from."""
    names = re.split(r"[\\/]", pattern)
    return names if "://" in pattern else [*names, *Path.cwd().parts]


def _matches(pattern: str) -> tuple[Any, list[str]]:
    """The file system, and the paths there. They are absolute, for workers in other folders."""
    fsspec = require("fsspec", "dask")
    if "://" in pattern:
        with damage(pattern, "Parquet"):
            filesystem, path = fsspec.core.url_to_fs(pattern)
            return filesystem, filesystem.glob(path.rstrip("/"))
    # Unlike Path.glob, this takes drives, shares and either kind of slash.
    found = glob.glob(pattern, recursive=True)  # noqa: PTH207
    paths = [pattern] if Path(pattern).exists() else found
    return fsspec.filesystem("file"), [Path(path).absolute().as_posix() for path in paths]


def _is_hidden(name: str) -> bool:
    """Whether writers keep this beside the data, as they do ``_temporary`` and ``_SUCCESS``."""
    return name.startswith(_HIDDEN) and "=" not in name


def _is_asked_for(name: str, spelled: list[str]) -> bool:
    hidden = (each for each in spelled if each.startswith(_HIDDEN))
    return any(name == each or fnmatchcase(name, each) for each in hidden)


def _real(filesystem: Any, path: str) -> str:
    return os.path.realpath(path) if "file" in filesystem.protocol else path


def _files(filesystem: Any, folder: str, above: tuple[str, ...]) -> Iterator[str]:
    """The Parquet files under a folder. A link back to a folder ``above`` is not followed."""
    real = _real(filesystem, folder)
    if real in above:
        return
    for entry in filesystem.ls(folder, detail=True):
        path = entry["name"].rstrip("/")
        name = PurePosixPath(path).name
        if _is_hidden(name) or path == folder:
            continue
        if entry["type"] == "directory" or (entry.get("islink") and filesystem.isdir(path)):
            yield from _files(filesystem, path, (*above, real))
        elif not name.startswith(_HIDDEN) and _is_parquet(filesystem, path):
            yield path


def _is_parquet(filesystem: Any, path: str) -> bool:
    """By its suffix or else by its first bytes, since Hive and Athena write no suffix."""
    if path.lower().endswith(_SUFFIXES):
        return True
    if path.lower().endswith(_COPIES):
        return False
    with damage(path, "Parquet"):
        return bool(filesystem.cat_file(path, 0, len(PARQUET_MARK)) == PARQUET_MARK)
