"""Gives each node of a graph its own cell in a grid, so that no two labels can overlap.

It uses simulated annealing: each node in turn tries some other cells. The aim is short links that neither cross nor
run under a node, and for mates, which are two nodes of one bundle, to stand side by side.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]

_SWEEPS = 24
_TRIED = 20
_PULL = 2
_MOST_UNTANGLED = 70
"""In a graph with more links than this, the layout minimises the links' length and ignores crossings."""


def staggered_grid(nodes: int, columns: int) -> Array:
    """Return a brick-pattern grid with a few more cells than nodes. Each cell is a complex number, x + iy."""
    cells: list[complex] = []
    row = 0
    while len(cells) < nodes * 1.15:
        shifted = row % 2 * (columns > 1)
        cells += [complex(column + 0.5 + shifted / 2, row + 0.5) for column in range(columns - shifted)]
        row += 1
    return np.array(cells)


def place_nodes(nodes: int, links: list[tuple[int, int]], mates: list[tuple[int, int]], cells: Array) -> Array:
    """Return the grid cell chosen for each node. The same graph always gets the same layout."""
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
    """Return the drawn length of each vector between two cells, allowing for cells being wider than they are high."""
    return np.asarray(np.hypot(ways.real, 0.6 * ways.imag))


def _costs(places: Array, ends: Array) -> Array:
    """Return the cost of each candidate layout, from its links' lengths, crossings and passes under nodes."""
    start, along = places[:, ends[0]], places[:, ends[1]] - places[:, ends[0]]
    costs = (_lengths(along) ** 1.5).sum(axis=1) + 0.02 * places.imag.sum(axis=1)
    if ends.shape[1] > _MOST_UNTANGLED:
        return np.asarray(costs)
    # Each node as seen from each link, which runs from 0 to 1.
    seen = (places[:, None, :] - start[:, :, None]) / along[:, :, None]
    near = np.abs(seen.imag) * np.abs(along)[:, :, None] < 0.36
    under = near & (seen.real > 0.01) & (seen.real < 0.99)
    straddles = seen.imag[:, :, ends[0]] * seen.imag[:, :, ends[1]] < -1e-5
    crossings = (straddles & straddles.swapaxes(1, 2)).sum(axis=(1, 2))
    return np.asarray(costs + 3 * under.sum(axis=(1, 2)) + 0.3 * crossings)
