"""Parses cells that hold a list of items, written as JSON, Python, R, DuckDB or PostgreSQL would write it."""

import ast
import json
import re
import warnings
from collections.abc import Sequence
from contextlib import suppress
from typing import Any

from rrsql.errors import SourceError
from rrsql.sources.rows.python_values import item_text

_BRACKETS = re.compile(r"(?s)(?:(?:frozen)?set\()?(?:\[(.*)\]|\{(.*)\}|c?\((.*)\))\)?")
_QUOTED = r"""'(?:[^'\\]|\\.)*+'|"(?:[^"\\]|\\.)*+\""""
_ELEMENT = re.compile(
    rf"""(?s)\s*+(?:([ub]?(?:{_QUOTED}))\s*+(?!:),?|(?![ub](?:{_QUOTED})\s*:)([^,'"\[\]{{}}][^,\[\]{{}}]*+)(?:,|\Z))"""
)
_PLAIN = re.compile(
    r"""\[\s*(?:[ub]?["'].*|[\d\s,.-]*|(?:null|None|nan)\b.*)\]|null|(?:frozen)?set\(\[.*\]\)|[({][ub]'.*""", re.DOTALL
)
_NUMPY = re.compile(r"""np\.\w{3,9}\(('[^']*+'|"[^"]*+"|[\d.]++)\)""")
_NOTHING = {"None", "null", "NULL", "nan", "NaN"}


def separator(written: str) -> str:
    return {"tab": "\t", "\\t": "\t", "space": " ", "\\n": "\n"}.get(written, written)


def written(mark: str) -> str:
    return {" ": "space", "\t": "tab", "\n": "\\n"}.get(mark, mark)


def parsed(text: str) -> list[str | None] | None:
    """Return the items of a text such as `["a", "b"]` or `{a,b}`, or None if it is not a flat list."""
    if text in ("", "null", "set()"):
        return []
    with suppress(ValueError, RecursionError, SourceError):
        if text[0] == "[" and isinstance(values := json.loads(text), list):
            return list(map(item_text, values))
    if not (brackets := _BRACKETS.fullmatch(text)):
        return None
    inside, at, items = _NUMPY.sub(r"\1", "".join(brackets.groups(""))).strip(), 0, list[str | None]()
    if re.fullmatch(r"[\d\s]+", inside):
        return list(inside.split())
    while at < len(inside):
        if not (element := _ELEMENT.match(inside, at)):
            return None
        bare = (element[2] or "").strip()
        items.append(_unquoted(element[1]) if element[1] else None if bare in _NOTHING else bare)
        at = element.end()
    return items


def _unquoted(quoted: str) -> str:
    if "\\" in quoted:
        with suppress(ValueError, SyntaxError), warnings.catch_warnings(action="ignore"):
            value = ast.literal_eval(quoted)
            if isinstance(value, bytes):
                return item_text(value) or ""
            # Python 2 could write one character, such as an emoji, as a pair of surrogates.
            return str(value).encode("utf-16", "surrogatepass").decode("utf-16")
    return quoted.lstrip("ub")[1:-1]


def spell_lists(cells: Sequence[Any]) -> bool:
    """Return True if every filled cell is written as a list. `[red]` alone could be an item, and is not enough."""
    filled = [cell for cell in cells if cell]
    if not filled or not all(isinstance(cell, str) and parsed(cell) is not None for cell in filled):
        return False
    if any(cell != "null" and _PLAIN.fullmatch(cell) for cell in filled):
        return True
    if all(cell[0] == "{" or cell.startswith("c(") for cell in filled) and any("," in cell for cell in filled):
        return True
    # Pairs such as (51.5, -0.1) are all of one length.
    return any("," in cell for cell in filled) and len({cell.count(",") for cell in filled}) > 1
