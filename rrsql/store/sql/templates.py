"""Builds rrsql's SQL from templates, by filling each `{{hole}}` according to its name.

`{{rrsql.x}}` is the table, view or macro x of rrsql's schema, which is spelled to suit the place where the SQL runs.
Any other hole takes the part that the caller gives, or else the file of its name in sql/parts/.
Values never go in holes. They are bound, as `$name`.
"""

import re
from collections.abc import Callable
from functools import cache
from pathlib import Path

_PACKAGE = Path(__file__).parents[2]

FILES = _PACKAGE / "_files" if (_PACKAGE / "_files").is_dir() else _PACKAGE.parent
"""This folder holds sql/ and migrations/. It is inside the package in a wheel, and its parent in a checkout."""

_HOLE = re.compile(r"\{\{(rrsql\.)?(\w+)\}\}")


def quote(*names: str) -> str:
    """Return the names as one quoted SQL identifier, such as "schema"."table"."""
    return ".".join('"' + name.replace('"', '""') + '"' for name in names)


def own(name: str) -> str:
    """Return the SQL placeholder, `{{rrsql.name}}`, that stands for a table, view or macro of rrsql's schema."""
    return "{{rrsql." + name + "}}"


def script(name: str, /, **parts: str) -> str:
    """Return the SQL of the file sql/NAME.sql with its parts filled in, as `compose` does."""
    return compose(_template(name), **parts)


def compose(template: str, /, **parts: str) -> str:
    """Fill a SQL template's placeholders from `parts` or sql/parts/, except table names of the form `{{rrsql.x}}`."""
    return _fill(template, lambda name: parts[name] if name in parts else script(f"parts/{name}", **parts), own)


def placed(sql: str, spell: Callable[[str], str]) -> str:
    """Return the final SQL, in which each `{{rrsql.x}}` placeholder is replaced by the name that `spell("x")` gives."""
    return _fill(sql, lambda name: placed(script(f"parts/{name}"), spell), spell)


def _fill(template: str, part: Callable[[str], str], spell: Callable[[str], str]) -> str:
    return _HOLE.sub(lambda hole: spell(hole[2]) if hole[1] else part(hole[2]), template)


@cache
def _template(name: str) -> str:
    """Return the text of the file sql/NAME.sql without its comment lines."""
    lines = (FILES / "sql" / f"{name}.sql").read_text(encoding="utf-8").splitlines(keepends=True)
    return "".join(line for line in lines if not line.lstrip().startswith("--"))


def definitions() -> list[str]:
    """Return the SQL statements that create rrsql's views and macros in the current schema.

    In a file named rrsql.duckdb, `rrsql.x` is ambiguous, and any file may be given that name later. So a view
    names its tables bare, which finds them in its own schema. A macro is resolved where it is called, so it
    names them in full, from the caller's current database.
    """
    return [
        placed(script(f"{kind}/{file.stem}"), spell)
        for kind, spell in (("views", str), ("macros", _in_callers_database))
        for file in sorted((FILES / "sql" / kind).glob("*.sql"))
    ]


def _in_callers_database(table: str) -> str:
    return f"""query_table('"' || replace(current_database(), '"', '""') || '".rrsql.{table}')"""
