"""Converts the values of a typed column to text, the same text that `rrsql.texts` gives a Python value."""

from typing import Any

import duckdb
import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from rrsql.sources.rows.text_bytes import encoded, may_be_padded
from rrsql.texts import text_of

TEXT = pa.large_string()

SPACES = "\t\n\f\r \xa0\u1680\u2028\u2029\u202f\u205f\u3000\ufeff" + "".join(map(chr, range(0x2000, 0x200B)))

Codes = NDArray[np.int32]


def as_text(value: str, kind: Any, keep_zeros: bool = False) -> str:
    """Return a SQL expression that converts a value of this DuckDB type to text. NaN becomes NULL."""
    if kind.id in ("float", "double"):
        whole = f"{value} = trunc({value}) AND abs({value}) < 1e30"
        return f"CASE WHEN {whole} THEN {value}::HUGEINT::VARCHAR WHEN NOT isnan({value}) THEN {value}::VARCHAR END"
    text = f"{value}::VARCHAR"
    if kind.id == "decimal":
        return rf"regexp_replace({text}, '\.0+$', '')"
    if kind.id == "blob":
        return f"coalesce(try(decode({value})), {text})"
    # An array stays JSON, which is then read as a list.
    unquoted = f"({value}::JSON ->> '$')"
    if kind.id == "variant":
        typed = f"regexp_matches(variant_typeof({value}), '^(DECIMAL|DOUBLE|FLOAT|TIMESTAMP)') AND {not keep_zeros}"
        return rf"CASE WHEN {typed} THEN regexp_replace({text}, '(\.0+| 00:00:00)$', '') ELSE {unquoted} END"
    if str(kind) == "JSON" and not keep_zeros:
        return unquoted
    if kind.id.startswith("timestamp") and not keep_zeros:
        return f"regexp_replace({text}, ' 00:00:00$', '')"
    return text


def is_text(kind: Any) -> bool:
    return bool(pa.types.is_string(kind) or pa.types.is_large_string(kind) or pa.types.is_string_view(kind))


def is_json(kind: Any) -> bool:
    return getattr(kind, "extension_name", None) == "arrow.json"


def is_list(kind: Any) -> bool:
    tests = (pa.types.is_list, pa.types.is_large_list, pa.types.is_fixed_size_list)
    return any(test(kind) for test in (*tests, pa.types.is_list_view, pa.types.is_large_list_view))


def coded(values: Any, keep_zeros: bool = False) -> tuple[Codes, Any]:
    """Dictionary-encode a column. Return each cell's code (-1 for NULL), and the values as integers or text."""
    kind = values.type
    if not pa.types.is_dictionary(kind):
        if pa.types.is_nested(kind) or isinstance(kind, pa.BaseExtensionType) or pa.types.is_null(kind):
            values = _by_duckdb(values, keep_zeros)
        values = values.cast(pa.float32()) if pa.types.is_float16(kind) else values
        narrow = pa.types.is_decimal(kind) and kind.bit_width < 128
        values = encoded(values.cast(pa.decimal128(kind.precision, kind.scale)) if narrow else values)
    codes = values.indices.cast(pa.int32())
    return (codes.fill_null(-1) if codes.null_count else codes).to_numpy(), _spelled(values.dictionary, keep_zeros)


def _spelled(values: Any, keep_zeros: bool) -> Any:
    kind = values.type
    if pa.types.is_integer(kind):
        return values
    if is_text(kind) or pa.types.is_boolean(kind) or pa.types.is_date32(kind):
        return values.cast(TEXT)
    if pa.types.is_floating(kind):
        numbers = values.to_numpy(zero_copy_only=False)
        if (np.abs(numbers) < 2**53).all() and (numbers == np.trunc(numbers)).all():
            return pa.array(numbers.astype(np.int64))
        return pa.array(list(map(text_of, numbers)), TEXT)
    return _by_duckdb(values, keep_zeros)


def _by_duckdb(values: Any, keep_zeros: bool) -> Any:
    if pa.types.is_null(values.type):
        return values.cast(TEXT)
    with duckdb.connect() as connection:
        relation = connection.from_arrow(pa.table({"value": values}))
        spelled = relation.project(as_text("value", relation.types[0], keep_zeros)).to_arrow_table()
    return spelled.column(0).cast(TEXT).combine_chunks()


def cleaned(texts: Any, trim: bool) -> Any:
    """Replace blank texts with NULL, and trim the others if `trim` is set. Integers are returned unchanged."""
    if not is_text(texts.type) or not (may_be_padded(texts) or pc.min(pc.binary_length(texts)).as_py() == 0):
        return texts
    trimmed = pc.utf8_trim(texts, SPACES)
    return pc.if_else(pc.equal(trimmed, ""), pa.scalar(None, texts.type), trimmed if trim else texts)


def as_python(values: Any) -> list[Any]:
    """Return an Arrow column as Python texts for layout detection: "" for NULL, and a tuple for a list."""
    if is_list(values.type) and pa.types.is_nested(values.type.value_type):
        # A list of objects holds no items until one of their fields is named.
        return [""] * len(values)
    if is_list(values.type):
        items = iter(as_python(values.flatten()))
        lengths = pc.list_value_length(values).fill_null(0).to_pylist()
        return [tuple(next(items) for _ in range(length)) for length in lengths]
    codes, distinct = coded(values)
    texts = [text.strip() if text else "" for text in distinct.cast(TEXT).to_pylist()]
    return list(map([*texts, ""].__getitem__, codes.tolist()))
