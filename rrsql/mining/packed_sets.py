"""Stores a list of integer sets end to end in one array, and has the basic operations on such lists."""

from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from rrsql.mining.jit import kernel, step, view

Array = NDArray[Any]

INFINITY = np.iinfo(np.int32).max


class Sets(NamedTuple):
    """This is a list of integer sets, in which set `i` is `members[starts[i] : starts[i + 1]]` (int32 and int64)."""

    starts: Array
    members: Array


Columns = dict[str, Array | Sets]
"""A table to be stored is a mapping from column names to arrays. A masked value stands for NULL."""


def record(kind: type, names: str, **others: type) -> np.dtype[Any]:
    """Return a NumPy record type with a field of type `kind` for each of `names`, and a field for each of `others`."""
    return np.dtype([*others.items(), *((name, kind) for name in names.split())], align=True)


def starts_of(sizes: Array) -> Array:
    """Return the offset at which each set of these sizes starts, followed by the offset at which the last ends."""
    starts = np.zeros(len(sizes) + 1, np.int64)
    np.cumsum(sizes, out=starts[1:])
    return starts


def room_for(sizes: Array) -> Sets:
    """Allocate a list of sets of these sizes, whose members are still to be written."""
    starts = starts_of(sizes)
    return Sets(starts, np.empty(starts[-1], np.int32))


def chosen_sets(sets: Sets, chosen: Array) -> Sets:
    """Return a copy of the sets at these indexes."""
    lists = pa.LargeListArray.from_arrays(*sets).take(chosen)
    return Sets(np.array(lists.offsets), np.array(lists.flatten(), np.int32))


@view
def members_of(sets: Sets, index: int) -> Array:
    return sets.members[sets.starts[index] : sets.starts[index + 1]]


@step
def place_in(rising: Array, value: int) -> int:
    """Return the index of the first element that is not below the value, or the length if there is none."""
    low, high = 0, len(rising)
    while low < high:
        middle = (low + high) >> 1
        low, high = (middle + 1, high) if rising[middle] < value else (low, middle)
    return low


@step
def mark(marked: Array, items: Array, value: int) -> None:
    for item in items:
        marked[item] = value


@step
def sort(values: Array) -> None:
    """Sort a small array in place by Shell sort. Numba's own sort allocates memory, which kernels may not do."""
    gap = 1
    while gap * 9 < len(values):
        gap = gap * 3 + 1
    while gap:
        for end in range(gap, len(values)):
            value, at = values[end], end
            while at >= gap and values[at - gap] > value:
                values[at] = values[at - gap]
                at -= gap
            values[at] = value
        gap //= 3


@kernel
def order_members(sets: Sets, position: Array, member_at: Array, first: int, last: int) -> None:
    """Sort the members of sets `first` to `last` by their `position`. `member_at` is the inverse of `position`."""
    for index in range(first, last):
        members = members_of(sets, index)
        for at in range(len(members)):
            members[at] = position[members[at]]
        sort(members)
        for at in range(len(members)):
            members[at] = member_at[members[at]]
