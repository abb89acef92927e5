"""Parses amounts as people write them, such as $32,370.00, 1.234,50 € and (4.00), under either decimal mark."""

from collections.abc import Collection
from contextlib import suppress
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from rrsql.sources.rows.cell_text import SPACES, TEXT

MARKS = (".", ",")

Readings = dict[str, NDArray[np.float64]]
"""This maps each way to read some cells to their numbers: NaN for a blank, and infinity where that way does not fit."""

_MISSING = ("", "na", "n/a", "#n/a", "nan", "nat", "null", "none", "?", "-", "–", ".", "\\n")

_CURRENCY = (
    r"[a-z]{0,3}\p{Sc}|(?:usd|eur|gbp|chf|jpy|cny|rmb|inr|cad|aud|nzd|sek|nok|dkk|pln|czk|huf|ron|rub|uah|try|brl|mxn"
    r"|ars|clp|cop|zar|ngn|kes|egp|aed|sar|ils|sgd|hkd|twd|krw|thb|myr|idr|php|vnd|pkr|bdt"
    r"|kr|zł|kč|ft|lei|tl|rs|rp|rm|fr|r|руб|р|грн|лв|円|元|원|đ)\.?"
)
_SIGN_OF = {"usd": "$", "us$": "$", "eur": "€", "gbp": "£", "jpy": "¥", "inr": "₹"}
_PARTS = (
    rf"^'?(?P<before>[-+(]?) ?(?P<leading>{_CURRENCY})? ?(?P<sign>[-+(]?) ?"
    r"(?P<number>[.,]?\d(?:[\d.,' ]*[\d.,])?(?:e[-+]?\d+)?)"
    rf" ?(?P<closed>\)?) ?(?P<trailing>{_CURRENCY}|%)? ?(?P<after>[-)]?)$"
)
_SIGNS = {"n": 1, "+n": 1, "-n": -1, "n-": -1, "(n)": -1}
"""This maps what stands around a number n, less any currency, to the number's sign."""


def _number(mark: str, between: str) -> str:
    """Return the pattern of a number with this decimal mark, and `between` or a space or ' between its thousands."""
    # In India, the groups before the last have two digits.
    grouped = rf"[1-9]\d{{0,2}}(?:(?:[{between}]\d\d)*[{between}]\d{{3}}|(?:[{between}]\d{{3}})+|(?:[' ]\d{{3}})+)"
    return rf"^(?:\d*|{grouped})(?:[{mark}]\d*)?(?:e[-+]?\d+)?$"


def tidied(cells: Any) -> Any:
    """Return cells as lower-case text with plain digits and single spaces, or NULL for a blank or a sign such as NA."""
    texts = pc.utf8_lower(pc.utf8_trim(pc.utf8_normalize(cells.cast(TEXT), "NFKC"), SPACES))
    texts = pc.replace_substring_regex(texts, r"\s\s+|\t", " ")
    return pc.if_else(pc.is_in(texts, pa.array(_MISSING, TEXT)), pa.scalar(None, TEXT), texts)


def typed(values: Any) -> NDArray[Any]:
    """Return an Arrow column of integers, floats or decimals as numbers, with NaN for NULL."""
    kind, first = values.type, values.offset
    if pa.types.is_float32(kind) or pa.types.is_float16(kind):
        # As a double, 19.99 would be 19.9899998.
        values = values.cast(pa.float32()).cast(pa.string()).cast(pa.float64())
    elif pa.types.is_decimal128(kind) and kind.precision <= 15 and not values.null_count:
        # The low half of each holds all its digits, and Arrow's own cast is slow.
        halves = np.frombuffer(values.buffers()[1], "<i8", 2 * (first + len(values)))
        return np.asarray(halves[2 * first :: 2] / 10.0**kind.scale)
    return np.asarray(
        (values.cast(pa.float64()) if pa.types.is_decimal(kind) else values).to_numpy(zero_copy_only=False)
    )


def amounts(cells: Any, marks: Collection[str] = MARKS) -> Readings:
    """Return the cells as numbers, once for each of these decimal marks."""
    with suppress(pa.ArrowInvalid):
        if list(marks) == ["."] or not pc.match_substring(cells.cast(TEXT), ".").true_count:
            return dict.fromkeys(marks, cells.cast(pa.float64(), safe=False).to_numpy(zero_copy_only=False))
    texts = tidied(cells)
    # Accountants write 12,- for twelve, and a currency sign with a dash for zero.
    rewrites = {"[−–]": "-", "’": "'", r"(\d[.,])--?": r"\10", rf"^(?:(?:{_CURRENCY}) ?-|- ?(?:{_CURRENCY}))$": "0"}
    for written, plain in rewrites.items():
        texts = pc.replace_substring_regex(texts, written, plain)
    before, _, sign, number, closed, _, after = pc.extract_regex(texts, _PARTS).flatten()
    around = pc.binary_join_element_wise(before, sign, pa.scalar("n", TEXT), closed, after, pa.scalar("", TEXT))
    signs = pa.array(_SIGNS.values(), pa.float64()).take(pc.index_in(around, pa.array(_SIGNS, TEXT)))
    unread, found = np.where(texts.is_null().to_numpy(zero_copy_only=False), np.nan, np.inf), {}
    for mark in marks:
        between = MARKS[mark == "."]
        fitting = pc.if_else(pc.match_substring_regex(number, _number(mark, between)), number, pa.scalar(None, TEXT))
        plain = pc.replace_substring(pc.replace_substring_regex(fitting, f"[{between}' ]", ""), ",", ".")
        numbers = pc.multiply(plain.cast(pa.float64()), signs).to_numpy(zero_copy_only=False)
        found[mark] = np.where(np.isnan(numbers), unread, numbers)
    return found


def currencies(cells: Any) -> set[str]:
    """Return the signs and codes of the currencies that the cells name, in capitals."""
    texts = cells.cast(TEXT)
    if not len(texts := texts.filter(pc.not_equal(pc.ascii_trim(texts, "-0123456789.,"), ""))):
        return set()
    parts = pc.extract_regex(tidied(texts), _PARTS).drop_null()
    named = {name for side in ("leading", "trailing") for name in parts.field(side).unique().to_pylist()}
    return {_SIGN_OF.get(name, name.upper().rstrip(".")) for name in named - {"", "%"}}
