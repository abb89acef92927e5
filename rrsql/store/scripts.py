"""The files in sql/ and migrations/, made ready to run."""

import re
from functools import cache
from pathlib import Path

_PACKAGE = Path(__file__).parent.parent

FILES = _PACKAGE / "_files" if (_PACKAGE / "_files").is_dir() else _PACKAGE.parent
"""A wheel carries the two folders inside the package. A checkout has them beside it."""

_PRIVATE_TABLE = re.compile(r"\brrsql\.(_\w+)")


def quote(*names: str) -> str:
    """An identifier, with its qualifiers."""
    return ".".join('"' + name.replace('"', '""') + '"' for name in names)


@cache
def script(name: str) -> str:
    """The text of sql/NAME.sql without its comments, and with each {{part}} filled in from sql/parts/."""
    text = (FILES / "sql" / f"{name}.sql").read_text(encoding="utf-8")
    text = re.sub(r"(?m)^\s*--.*\n", "", text)
    return re.sub(r"\{\{(\w+)\}\}", lambda part: script(f"parts/{part[1]}"), text)


def definitions() -> list[str]:
    """The statements that create the views and macros in the current schema.

    In a file named rrsql.duckdb, `rrsql.x` is ambiguous, and any file may be given that name later. So a view
    names its tables bare, which finds them in its own schema. A macro is resolved where it is called, so it
    names them in full, from the caller's current database.
    """
    in_full = r"""query_table('"' || replace(current_database(), '"', '""') || '".rrsql.\1')"""
    return [
        _PRIVATE_TABLE.sub(table, script(f"{kind}/{file.stem}")).replace(" rrsql.", " ", 1)
        for kind, table in (("views", r"\1"), ("macros", in_full))
        for file in sorted((FILES / "sql" / kind).glob("*.sql"))
    ]
