"""Recognises Delta, Iceberg and Hudi folders, whose files include deleted rows and so must not be read directly."""

import os
import posixpath
import re
from collections.abc import Callable, Iterable
from contextlib import suppress

from rrsql.errors import SourceError

DELTA_LOG = "_delta_log"

Children = Callable[[str], Iterable[str]]
"""A function of this type returns the names in a folder, or nothing if the folder does not exist."""

_SIGNS = {"Delta": (DELTA_LOG, ""), "Iceberg": ("metadata", r"\d.*\.metadata\.json"), "Hudi": (".hoodie", "")}
"""Each table format is recognised by this subfolder, if a name in it matches the pattern."""

_INSIDE_A_TABLE = re.compile(r".*=.*|data|\w\w|[01]{4,8}")
"""This matches the names of a lake table's subfolders: partitions, Iceberg's `data`, and hash prefixes."""

_DATA_ENDINGS = ("", ".parquet", ".orc", ".avro")


def local_children(folder: str) -> list[str]:
    with suppress(OSError, ValueError):
        return os.listdir(folder)  # noqa: PTH208
    return []


def format_of(folder: str, children: Children) -> str | None:
    """Return "Delta", "Iceberg" or "Hudi" if the folder is the root of such a table, and otherwise None."""
    for name, (subfolder, sign) in _SIGNS.items():
        if any(re.search(sign, child) for child in children(f"{folder.rstrip('/')}/{subfolder}")):
            return name
    return None


def refuse_tables(label: str, files: Iterable[str], children: Children, root: str | None = None) -> None:
    """Raise SourceError if the files, or the folder `root`, belong to a Delta, Iceberg or Hudi table."""
    left = {posixpath.dirname(file) for file in files if posixpath.splitext(file)[1].lower() in _DATA_ENDINGS}
    folders = set[str]()
    while left:
        above, name = posixpath.split(folder := left.pop())
        folders |= set() if "=" in name else {folder}
        left |= {above} if _INSIDE_A_TABLE.fullmatch(name) and above not in folders else set()
    for folder in sorted(folders | {root.rstrip("/")} if root else folders):
        if kind := format_of(folder, children):
            advice = f"Export its current rows as Parquet, or query it through an engine that knows {kind}."
            if kind == "Delta":
                advice = "Give just that folder as the source, without Spark, and its current version is read."
            raise SourceError(
                f"{label} has the files of the {kind} table {folder}, and those hold its deleted rows too. {advice}"
            )
