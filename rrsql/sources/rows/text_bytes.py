"""Encodes and inspects Arrow text columns through their raw bytes, where Arrow's own functions are slow."""

import os
import sys
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

MANY = 100_000
"""A column with fewer values than this is left to Arrow, unless the compiled code is loaded already."""


def encoded(values: Any, at_least: int = 0) -> Any:
    """Dictionary-encode a column as Arrow's `dictionary_encode` does, but faster for a long column of text.

    It is faster still if told that the column has `at_least` so many distinct values.
    """
    return _compiled(values, by_runs=False, at_least=at_least) if _suits(values) else values.dictionary_encode()


def in_runs(values: Any) -> Any:
    """Dictionary-encode ids with an entry per run of equal values, which is quick. Some columns stay as they are."""
    if _suits(values):
        return _compiled(values, by_runs=True)
    if values.null_count or not len(values) or not pa.types.is_integer(values.type):
        return values
    numbers = values.to_numpy()
    firsts = np.flatnonzero(np.append(True, numbers[1:] != numbers[:-1]))
    codes = np.arange(len(firsts), dtype=np.int32).repeat(np.diff(firsts, append=len(values)))
    return pa.DictionaryArray.from_arrays(codes, values.take(firsts), safe=False)


def changes(values: Any) -> NDArray[np.bool_]:
    """Return for each cell but the first whether it differs from the one above. Equal NULLs may count as different."""
    if _suits(values):
        from rrsql.mining.order_lines import unlike_last

        differs = unlike_last(_bounds(values), values.buffers()[2])
    elif pa.types.is_integer(values.type) or pa.types.is_timestamp(values.type) or pa.types.is_floating(values.type):
        end = values.offset + len(values)
        numbers = np.frombuffer(values.buffers()[1], f"u{values.type.byte_width}", end)[values.offset :]
        differs = numbers[1:] != numbers[:-1]
    else:
        differs = pc.not_equal(values[1:], values[:-1]).fill_null(False).to_numpy(zero_copy_only=False)
    return differs | np.diff(values.is_null().to_numpy(zero_copy_only=False)) if values.null_count else differs


def may_be_padded(texts: Any) -> bool:
    """Return True if any text might need trimming, by a quick look at each text's first and last byte."""
    if not len(texts) or not (data := texts.buffers()[2]):
        return False
    # As signed numbers, the bytes beyond ASCII are below the space too.
    characters, bounds = np.frombuffer(data, np.int8), _bounds(texts)
    if characters[bounds[0] : bounds[-1]].min(initial=127) > ord(" "):
        return False
    return any(characters.take(at, mode="clip").min() <= ord(" ") for at in (bounds[:-1], bounds[1:] - 1))


def may_have(texts: Any, character: str) -> bool:
    """Return True if any text might have this ASCII character, by a quick look at all their bytes."""
    return bool((np.frombuffer(texts.buffers()[2] or b"", np.uint8) == ord(character)).any())


def _suits(values: Any) -> bool:
    is_plain = values.type in (pa.string(), pa.large_string())
    is_long = len(values) >= MANY or (len(values) >= MANY // 20 and "rrsql.mining.dictionary_encode" in sys.modules)
    return is_long and is_plain and bool(values.buffers()[2]) and "NUMBA_DISABLE_JIT" not in os.environ


def _compiled(values: Any, *, by_runs: bool, at_least: int = 0) -> Any:
    from rrsql.mining.dictionary_encode import number_texts

    if not values.null_count:
        codes, firsts = number_texts(_bounds(values), values.buffers()[2], by_runs=by_runs, at_least=at_least)
        return pa.DictionaryArray.from_arrays(codes, values.take(firsts), safe=False)
    filled, there = values.drop_null(), values.is_valid().to_numpy(zero_copy_only=False)
    found = (in_runs(filled) if by_runs else encoded(filled, at_least)).dictionary_encode()
    codes = np.zeros(len(values), np.int32)
    codes[there] = found.indices
    return pa.DictionaryArray.from_arrays(pa.array(codes, mask=~there), found.dictionary, safe=False)


def _bounds(texts: Any) -> NDArray[Any]:
    kind = np.int64 if texts.type == pa.large_string() else np.int32
    return np.frombuffer(texts.buffers()[1], kind, texts.offset + len(texts) + 1)[texts.offset :]
