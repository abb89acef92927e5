"""Families of integer sets, laid end to end in one array."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from rrsql.mining.jit import kernel, step, view

Array = NDArray[Any]

INFINITY = np.iinfo(np.int32).max


class Sets(NamedTuple):
    """Set `i` is `members[starts[i] : starts[i + 1]]`. Starts are int64 and members int32."""

    starts: Array
    members: Array


Columns = dict[str, Array | Sets]
"""A relation, as it is stored. Masked means NULL."""


def record(kind: type, names: str, **others: type) -> np.dtype[Any]:
    """A record type whose fields are all of one kind, apart from the `others`."""
    return np.dtype([*others.items(), *((name, kind) for name in names.split())], align=True)


def starts_of(sizes: Array) -> Array:
    """Where each set begins, and the last one ends, given their sizes."""
    starts = np.zeros(len(sizes) + 1, np.int64)
    np.cumsum(sizes, out=starts[1:])
    return starts


def room_for(sizes: Array) -> Sets:
    """Sets of these sizes, with their members still to be written."""
    starts = starts_of(sizes)
    return Sets(starts, np.empty(starts[-1], np.int32))


@view
def members_of(sets: Sets, index: int) -> Array:
    return sets.members[sets.starts[index] : sets.starts[index + 1]]


@step
def mark(marked: Array, items: Array, value: int) -> None:
    for item in items:
        marked[item] = value


@step
def sort(values: Array) -> None:
    """Shell sort, in place: most arrays here have a handful of values, and Numba's sort allocates."""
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
    """Put the members of sets `first` to `last` in the order of `position`, whose inverse is `member_at`."""
    for index in range(first, last):
        members = members_of(sets, index)
        for at in range(len(members)):
            members[at] = position[members[at]]
        sort(members)
        for at in range(len(members)):
            members[at] = member_at[members[at]]
