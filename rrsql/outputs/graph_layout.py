"""Gives each node of a graph a cell of its own, so that no two labels can overlap.

It anneals: each node in turn tries some other cells, for short links that neither cross nor run under a node, and
for mates, which are two nodes of one bundle, to stand side by side.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]

_SWEEPS = 24
_TRIED = 20
_PULL = 2
_MOST_UNTANGLED = 70
"""With more links than this, only their length counts."""


def staggered(nodes: int, columns: int) -> Array:
    """Enough cells, with some to spare, as x + iy. Every other row is one cell shorter, and shifted by half."""
    cells: list[complex] = []
    row = 0
    while len(cells) < nodes * 1.15:
        shifted = row % 2 * (columns > 1)
        cells += [complex(column + 0.5 + shifted / 2, row + 0.5) for column in range(columns - shifted)]
        row += 1
    return np.array(cells)


def place(nodes: int, links: list[tuple[int, int]], mates: list[tuple[int, int]], cells: Array) -> Array:
    """The cell of each node. It is the same for the same graph."""
    chance = np.random.default_rng(0)
    ends = np.array(sorted({(min(link), max(link)) for link in links})).reshape(-1, 2).T
    left, right = np.array(mates, np.int64).reshape(-1, 2).T
    # A large bundle has many pairs, and each of them pulls the less.
    pull = _PULL / np.bincount(np.append(left, right), minlength=nodes)[left]
    order = np.arange(len(cells))
    for heat in [*np.geomspace(1.5, 0.05, _SWEEPS), 0, 0]:
        for node in range(nodes):
            partners = np.append(node, chance.permutation(len(cells))[:_TRIED])
            tries, rows = np.tile(order, (len(partners), 1)), np.arange(len(partners))
            tries[rows, node], tries[rows, partners] = order[partners], order[node]
            places = cells[tries[:, :nodes]].astype(np.complex64)
            costs = _costs(places, ends) + (_lengths(places[:, left] - places[:, right]) ** 2 * pull).sum(axis=1)
            order = tries[np.argmin(costs - heat * chance.gumbel(size=len(tries)))]
    return np.asarray(cells[order[:nodes]])


def _lengths(ways: Array) -> Array:
    """Return the drawn length of each way between two cells, allowing for cells being wider than they are high."""
    return np.asarray(np.hypot(ways.real, 0.6 * ways.imag))


def _costs(places: Array, ends: Array) -> Array:
    """For each row of places."""
    start, along = places[:, ends[0]], places[:, ends[1]] - places[:, ends[0]]
    costs = (_lengths(along) ** 1.5).sum(axis=1) + 0.02 * places.imag.sum(axis=1)
    if ends.shape[1] > _MOST_UNTANGLED:
        return np.asarray(costs)
    # Each node as seen from each link, which runs from 0 to 1.
    seen = (places[:, None, :] - start[:, :, None]) / along[:, :, None]
    near = np.abs(seen.imag) * np.abs(along)[:, :, None] < 0.36
    under = near & (seen.real > 0.01) & (seen.real < 0.99)
    straddles = seen.imag[:, :, ends[0]] * seen.imag[:, :, ends[1]] < -1e-5
    return np.asarray(
        costs + 3 * under.sum(axis=(1, 2)) + 0.3 * (straddles & straddles.swapaxes(1, 2)).sum(axis=(1, 2))
    )
