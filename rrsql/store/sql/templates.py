"""The one way in which SQL is put together: each `{{hole}}` in a template is filled, by its name.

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
"""Where sql/ and migrations/ are. A wheel carries them inside the package. A checkout has them beside it."""

_HOLE = re.compile(r"\{\{(rrsql\.)?(\w+)\}\}")


def quote(*names: str) -> str:
    """An identifier, with its qualifiers."""
    return ".".join('"' + name.replace('"', '""') + '"' for name in names)


def own(name: str) -> str:
    """The hole for an object of rrsql's schema."""
    return "{{rrsql." + name + "}}"


def script(name: str, /, **parts: str) -> str:
    """sql/NAME.sql, composed."""
    return compose(_template(name), **parts)


def compose(template: str, /, **parts: str) -> str:
    """Fills in the parts. The schema's objects are left for `placed`."""
    return _fill(template, lambda name: parts[name] if name in parts else script(f"parts/{name}", **parts), own)


def placed(sql: str, spell: Callable[[str], str]) -> str:
    """Fills in the schema's objects, which is the last step."""
    return _fill(sql, lambda name: placed(script(f"parts/{name}"), spell), spell)


def _fill(template: str, part: Callable[[str], str], spell: Callable[[str], str]) -> str:
    return _HOLE.sub(lambda hole: spell(hole[2]) if hole[1] else part(hole[2]), template)


@cache
def _template(name: str) -> str:
    """The file without its comment lines."""
    lines = (FILES / "sql" / f"{name}.sql").read_text(encoding="utf-8").splitlines(keepends=True)
    return "".join(line for line in lines if not line.lstrip().startswith("--"))


def definitions() -> list[str]:
    """The statements that create the views and macros in the current schema.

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
