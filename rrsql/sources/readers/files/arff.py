"""Reads Weka's ARFF files, dense or sparse. A yes-or-no attribute gives its name as the item, others name=value."""

import re
from collections.abc import Iterator
from dataclasses import dataclass

from rrsql.errors import SourceError
from rrsql.sources.readers.files.decode_text import Text
from rrsql.sources.rows.batches import sparse_batches
from rrsql.sources.rows.table import Stream, Table, check_columns
from rrsql.sources.spec import ReadRequest
from rrsql.sources.stats.cell_types import amount, shown
from rrsql.sources.stats.columns import are_marks

_QUOTED = r"""'(?:[^'\\]|\\.)*+'|"(?:[^"\\]|\\.)*+\""""
_ATTRIBUTE = re.compile(rf"@attribute\s++({_QUOTED}|[^\s{{]++)\s*+(.+)", re.IGNORECASE)
_VALUE = re.compile(rf"""\s*+({_QUOTED}|(?!['"])[^,\t]*+) *+(?:(,|\t\s*+,?)|\Z)""")
_ENTRY = re.compile(rf"""\s*+(\d{{1,9}})\s++({_QUOTED}|(?!['"])[^,]++)\s*+(?:(,)|\Z)""", re.ASCII)
_UNCOMMENTED = re.compile(rf"""(?:{_QUOTED}|[^%\s]++|\s++(?!%)|%)*+""")
_NUMERIC = ("numeric", "real", "integer")


@dataclass
class _Attribute:
    name: str
    flag: bool
    numeric: bool
    omitted: str | None
    """An ARFF attribute has this value in a sparse row that leaves it out."""


def starts(text: str) -> bool:
    return bool(re.match(r"(?:%.*+\s*+)*+(?i:@relation)\s", text))


def read(text: Text, request: ReadRequest) -> Table:
    attributes = _attributes(_lines(text), request.label)
    # A number is a flag only if no row says otherwise.
    unsure = {at for at, attribute in enumerate(attributes) if attribute.numeric}
    for _, cells in _rows(text, attributes) if unsure else []:
        if not (unsure := unsure - {at for at, value in cells.items() if amount(value) not in (0, 1)}):
            break
    flags = frozenset(at for at, attribute in enumerate(attributes) if attribute.flag or at in unsure)
    defaults = {
        at: attribute.omitted
        for at, attribute in enumerate(attributes)
        if attribute.omitted and not (at in flags and not amount(attribute.omitted) and not request.reading.basket)
    }
    batches = sparse_batches(_rows(text, attributes, defaults), len(attributes))
    layout = "onehot" if len(flags) == len(attributes) else "table"
    return Table([attribute.name for attribute in attributes], Stream(batches), layout=layout, flags=flags)


def _lines(text: Text) -> Iterator[tuple[int, str]]:
    for number, line in text.lines():
        if line and line[0] != "%":
            yield number, _UNCOMMENTED.match(line)[0] if "%" in line else line  # type: ignore[index]


def _attributes(lines: Iterator[tuple[int, str]], label: str) -> list[_Attribute]:
    attributes: list[_Attribute] = []
    for number, line in lines:
        if line.lower().startswith("@data") and attributes:
            return attributes
        if line.lower().startswith(("@relation", "@input", "@output")):
            continue
        declared = _ATTRIBUTE.fullmatch(line)
        kind = declared[2] if declared else ""
        nominal = _values(kind[1:-1]) if re.fullmatch(r"\{.*\}", kind) else None
        if not declared or (nominal is None and not kind.lower().startswith((*_NUMERIC, "string", "date"))):
            raise SourceError(f"{label}, line {number}, is no ARFF attribute that rrsql reads: {shown(line)}. Mend it.")
        values = [_unquoted(value) for value in nominal or []]
        flag = 0 < len(values) <= 2 and are_marks({*values, ""}) and sum(map(bool, map(amount, values))) == 1
        numeric = kind.lower().startswith(_NUMERIC)
        omitted = "0" if numeric else values[0] if len(values) > flag else None
        attributes.append(_Attribute(_unquoted(declared[1]).strip(), flag, numeric, omitted))
        check_columns(len(attributes), label)
    raise SourceError(
        f"{label} has no @attribute lines followed by @data, as an ARFF file must. Check that it is whole."
    )


def _rows(
    text: Text, attributes: list[_Attribute], defaults: dict[int, str] | None = None
) -> Iterator[tuple[int, dict[int, str]]]:
    """Yield each ARFF data row's line number, and its values by attribute index. A `?` is a missing value."""
    lines = _lines(text)
    next(line for _, line in lines if line.lower().startswith("@data"))
    for number, line in lines:
        where = f"{text.file.label}, line {number},"
        if weight := re.search(r"(?<=\S)[\s,]{1,9}\{([\d. ]{1,30})\}$", line):
            if amount(weight[1]) != 1:
                raise SourceError(f"{where} gives its row a weight, and baskets have none. Remove the weights.")
            line = line[: weight.start()]
        if line[0] == "{":
            entries = _matches(_ENTRY, line[1:-1].strip()) if line[-1] == "}" else None
            given = {int(entry[1]): entry[2].strip() for entry in entries or []}
            if entries is None or max(given, default=0) >= len(attributes):
                raise SourceError(f"{where} is no sparse row such as {{0 t, 3 t}} of the attributes above. Mend it.")
            cells = dict(defaults or {}) | {at: _unquoted(value) if value != "?" else "" for at, value in given.items()}
        else:
            values = _values(line) or []
            values = line.split() if len(values) == 1 < len(attributes) else values
            if len(values) != len(attributes):
                raise SourceError(f"{where} does not have {len(attributes)} values, one for each attribute. Mend it.")
            cells = {at: _unquoted(value) for at, value in enumerate(values) if value != "?"}
        yield number, cells


def _values(text: str) -> list[str] | None:
    """Split a line into its values, with their quotes still on, or return None if it is malformed."""
    if not re.search("['\"\t]", text):
        return [value.strip() for value in text.removesuffix(",").split(",")]
    found = _matches(_VALUE, text.strip())
    return None if found is None else [value[1].strip() for value in found]


def _matches(pattern: re.Pattern[str], text: str) -> list[re.Match[str]] | None:
    """Return the consecutive matches of the pattern that make up the whole text, or None if they do not."""
    matches, at = [], 0
    while at < len(text):
        if not (match := pattern.match(text, at)):
            return None
        matches.append(match)
        at = match.end()
    return matches


def _unquoted(value: str) -> str:
    if len(value) < 2 or value[0] not in "'\"" or value[-1] != value[0]:
        return value
    return re.sub(r"\\(.)", lambda escape: {"n": "\n", "t": "\t", "r": "\r"}.get(escape[1], escape[1]), value[1:-1])
