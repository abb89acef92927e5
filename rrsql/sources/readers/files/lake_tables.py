"""Recognises the folders of Delta, Iceberg and Hudi tables. They keep the files of old versions, with deleted rows."""

import os
import posixpath
import re
from collections.abc import Callable, Iterable
from contextlib import suppress

from rrsql.errors import SourceError

DELTA_LOG = "_delta_log"

Children = Callable[[str], Iterable[str]]
"""Gives the names in a folder, and none if there is no such folder."""

_SIGNS = {"Delta": (DELTA_LOG, ""), "Iceberg": ("metadata", r"\d.*\.metadata\.json"), "Hudi": (".hoodie", "")}
"""For each format, the subfolder that marks it, and what a name in that has."""

_INSIDE_A_TABLE = re.compile(r".*=.*|data|\w\w|[01]{4,8}")
"""The names of a table's subfolders: partitions, Iceberg's data, and the prefixes that spread files over a store."""

_DATA_ENDINGS = ("", ".parquet", ".orc", ".avro")


def local_children(folder: str) -> list[str]:
    with suppress(OSError, ValueError):
        return os.listdir(folder)  # noqa: PTH208
    return []


def format_of(folder: str, children: Children) -> str | None:
    """Return the name of the table format whose root this folder is, if any."""
    for name, (subfolder, sign) in _SIGNS.items():
        if any(re.search(sign, child) for child in children(f"{folder.rstrip('/')}/{subfolder}")):
            return name
    return None


def refuse_tables(label: str, files: Iterable[str], children: Children, root: str | None = None) -> None:
    """Refuse to read these files as they lie, if they or the folder `root` belong to a table of such a format."""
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
