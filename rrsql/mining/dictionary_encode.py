"""Dictionary-encodes a large column of strings, more quickly than Arrow does.

A text's key is two words. One of up to 15 bytes is its own key, with its length. A longer one has a hash, and is then
compared in full.
"""

import secrets
from typing import Any

import numpy as np

from rrsql.mining.jit import kernel, step
from rrsql.mining.llvm_intrinsics import load_word, prefetch
from rrsql.mining.packed_sets import Array, record

_SLOT = record(np.uint64, "low high", first=np.int32, code=np.int32)
"""This is a slot of the hash table of strings. A free slot has 0 in `high`."""

_AHEAD = 64
"""This many strings are hashed together, so that their table slots are prefetched before they are needed."""

_MASKS = np.frombuffer(b"".join((b"\xff" * size).ljust(16, b"\0") for size in range(16)), np.uint64)
_LONG = np.uint64(255 << 56)
_ODD = np.uint64(0x9E3779B97F4A7C15)


def number_texts(bounds: Array, data: Any, *, by_runs: bool, at_least: int = 0) -> tuple[Array, Array]:
    """Return a code for each string, from 0 in order of first appearance, and the first row that has each code.

    Text i is `data[bounds[i] : bounds[i + 1]]`. With `by_runs`, a text is only compared with the one before it.
    The hash table starts with room for `at_least` codes.
    """
    bounds, text = bounds.astype(np.int64), np.frombuffer(memoryview(data).toreadonly(), np.uint8)
    codes, firsts = np.empty((2, len(bounds) - 1), np.int32)
    slots = 0 if by_runs else 1 << max(len(codes) // 4 + 1, 3 * at_least // 2).bit_length()
    seed, keys = secrets.randbits(62), np.empty((_AHEAD, 3), np.uint64)
    while (found := _number(bounds, text, seed, np.zeros(slots, _SLOT), keys, codes, firsts)) < 0:
        slots *= 2
    return codes, firsts[:found]


@kernel
def _number(bounds: Array, text: Array, seed: int, table: Array, keys: Array, codes: Array, firsts: Array) -> int:
    """Write each string's code to `codes`. Return how many codes were used, or -1 if the hash table is too small."""
    found, mask = 0, np.uint64(len(table) - 1)
    if not len(table):
        last_low = last_high = np.uint64(0)
        for row in range(len(codes)):
            low, high = _key(text, bounds[row], bounds[row + 1], seed)
            same = (low == last_low) & (high == last_high)
            if high == _LONG and same:
                same = _same(bounds, text, row, row - 1)
            firsts[np.uint64(found)], last_low, last_high = row, low, high
            found += not same
            codes[row] = found - 1
        return found
    for first in range(0, len(codes), _AHEAD):
        if 4 * (found + _AHEAD) > 3 * len(table):
            return -1
        some_bounds, some_codes = bounds[first:], codes[first : first + _AHEAD]
        for at in range(len(some_codes)):
            low, high = _key(text, some_bounds[at], some_bounds[at + 1], seed)
            keys[at, 0], keys[at, 1], keys[at, 2] = low, high, mixed(mixed(np.uint64(seed), low), high) & mask
            prefetch(table, np.int64(keys[at, 2]))
        for at in range(len(some_codes)):
            low, high, place = keys[at, 0], keys[at, 1], keys[at, 2]
            while True:
                slot = table[place]
                if (slot.low == low) & (slot.high == high):
                    if high != _LONG or _same(bounds, text, first + at, slot.first):
                        break
                elif not slot.high:
                    slot.low, slot.high, slot.first, slot.code = low, high, first + at, found
                    firsts[found] = first + at
                    found += 1
                    break
                place = (place + np.uint64(1)) & mask
            some_codes[at] = slot.code
    return found


@step
def _key(text: Array, start: int, end: int, seed: int) -> tuple[Any, Any]:
    size = end - start
    if size < 16:
        low = high = np.uint64(0)
        if start + 16 <= len(text):
            low = load_word(text, start) & _MASKS[np.uint64(2 * size)]
            high = load_word(text, start + 8) & _MASKS[np.uint64(2 * size + 1)]
        else:
            for at in range(min(8, size)):
                low |= np.uint64(text[start + at]) << np.uint64(8 * at)
            for at in range(size - 8):
                high |= np.uint64(text[start + 8 + at]) << np.uint64(8 * at)
        return low, high | np.uint64((size + 1) << 56)
    hashed = mixed(np.uint64(seed + size), load_word(text, end - 8))
    while start + 8 < end:
        hashed, start = mixed(hashed, load_word(text, start)), start + 8
    return hashed, _LONG


@step
def mixed(hashed: Any, word: Any) -> Any:
    """Return a 64-bit hash of a hash and a further word."""
    hashed = (hashed ^ word) * _ODD
    hashed = (hashed ^ (hashed >> np.uint64(32))) * _ODD
    return hashed ^ (hashed >> np.uint64(32))


@step
def _same(bounds: Array, text: Array, row: int, other: int) -> bool:
    """Return whether the strings in two rows are equal. The first must be at least 8 bytes long."""
    start, end, shift = bounds[row], bounds[row + 1], bounds[other] - bounds[row]
    if bounds[other + 1] != end + shift:
        return False
    difference = load_word(text, end - 8) ^ load_word(text, end - 8 + shift)
    while start + 8 < end:
        difference |= load_word(text, start) ^ load_word(text, start + shift)
        start += 8
    return not difference
