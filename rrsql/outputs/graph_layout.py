"""Gives each node of a graph its own cell in a grid, so that no two labels can overlap.

Simulated annealing, in which each node in turn may take any other cell, makes the links short and puts mates, which are
two nodes of one bundle, side by side. Then a few more moves undo links that cross or run under a node.
"""

from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]
Pairs = tuple[tuple[int, int], ...]

_SWEEPS = 24
_PASSES = 3
_TRIED = 20
_PULL = 2
_AGAINST_TANGLES = 1.5
_MOST_UNTANGLED = 70
"""In a graph with more links than this, the layout minimises the links' length and ignores crossings."""


def _staggered_grid(nodes: int, columns: int) -> Array:
    """Return a brick-pattern grid with a few more cells than nodes. Each cell is a complex number, x + iy."""
    cells: list[complex] = []
    row = 0
    while len(cells) < nodes * 1.15:
        shifted = row % 2 * (columns > 1)
        cells += [complex(column + 0.5 + shifted / 2, row + 0.5) for column in range(columns - shifted)]
        row += 1
    return np.array(cells)


# A small move of the explorer's sliders often leaves the graph as it was.
@lru_cache(100)
def place_nodes(nodes: int, links: Pairs, mates: Pairs, columns: int) -> Array:
    """Return the grid cell chosen for each node. The same graph always gets the same layout."""
    cells = _staggered_grid(nodes, columns)
    ends = np.array(sorted({(min(link), max(link)) for link in links})).reshape(-1, 2).T
    layout, chance = _Layout(nodes, ends, np.array(mates, np.int64).reshape(-1, 2).T, cells), np.random.default_rng(0)
    for heat in [*np.geomspace(1.5, 0.05, _SWEEPS), 0]:
        for node, noise in enumerate(heat * chance.gumbel(size=(nodes, len(cells)))):
            layout.swap(node, int((layout.changes(node) - noise).argmin()))
    if ends.shape[1] <= _MOST_UNTANGLED:
        _untangle(layout, nodes, ends, cells.astype(np.complex64))
    return np.asarray(cells[layout.order[:nodes]])


class _Layout:
    """A layout gives each node a cell, and tells how a swap of two nodes would change the cost of the links' lengths.

    Each empty cell holds a further node with no links, so that a move to it is a swap too.
    """

    def __init__(self, nodes: int, ends: Array, mates: Array, cells: Array) -> None:
        self.order = np.arange(len(cells))
        """This has the cell of each node."""
        lengths, ties = _lengths(cells[:, None] - cells), np.zeros((2, len(cells), len(cells)))
        ties[0, ends[0], ends[1]] = 1
        # A large bundle has many pairs, and each of them pulls the less.
        ties[1, mates[0], mates[1]] = _PULL / np.bincount(mates.ravel(), minlength=nodes)[mates[0]]
        self._ties, self._prices = ties + ties.swapaxes(1, 2), np.array([lengths**1.5, lengths**2])
        self._costs = (self._ties @ self._prices).sum(axis=0)
        """This has for each node and cell what the node would cost there, if all the others stayed."""
        self._costs[:nodes] += 0.02 * cells.imag
        self._nodes = np.arange(len(cells))

    def changes(self, node: int) -> Array:
        """Return for each other node how much the cost would rise if the two changed places."""
        order, costs, cell = self.order, self._costs, self.order[node]
        between = (self._ties[:, node] * self._prices[:, cell, order]).sum(axis=0)
        return np.asarray(
            costs[node, order] + costs[:, cell] - costs[self._nodes, order] + 2 * between - costs[node, cell]
        )

    def swap(self, node: int, other: int) -> None:
        if node != other:
            old, new = self.order[node], self.order[other]
            ties, prices = self._ties[:, node] - self._ties[:, other], self._prices[:, new] - self._prices[:, old]
            self._costs += ties.T @ prices
            self.order[node], self.order[other] = new, old


def _untangle(layout: _Layout, nodes: int, ends: Array, cells: Array) -> None:
    """Move each node that is in a tangle, if a swap that adds little length undoes enough of it."""
    tangles = _tangles(cells[layout.order[None, :nodes]], ends)[0]
    for node in list(range(nodes)) * _PASSES:
        if tangles[node]:
            changes = layout.changes(node)
            partners = np.append(node, np.argsort(changes, kind="stable")[:_TRIED])
            tries, rows = np.tile(layout.order, (len(partners), 1)), np.arange(len(partners))
            tries[rows, node], tries[rows, partners] = layout.order[partners], layout.order[node]
            tried = _tangles(cells[tries[:, :nodes]], ends)
            best = np.argmin(changes[partners] + _AGAINST_TANGLES * tried.sum(axis=1))
            layout.swap(node, partners[best])
            tangles = tried[best]


def _lengths(ways: Array) -> Array:
    """Return the drawn length of each vector between two cells, allowing for cells being wider than they are high."""
    return np.asarray(np.hypot(ways.real, 0.6 * ways.imag))


def _tangles(places: Array, ends: Array) -> Array:
    """Return for each candidate layout each node's share of the cost of links that cross, or pass under a node."""
    start, along = places[:, ends[0]], places[:, ends[1]] - places[:, ends[0]]
    # Each node as seen from each link, which runs from 0 to 1.
    seen = (places[:, None, :] - start[:, :, None]) * (1 / along)[:, :, None]
    near = np.abs(seen.imag) * np.abs(along)[:, :, None] < 0.36
    under = near & (seen.real > 0.01) & (seen.real < 0.99)
    straddles = seen.imag[:, :, ends[0]] * seen.imag[:, :, ends[1]] < -1e-5
    of_links = under.sum(axis=2) + 0.15 * (straddles & straddles.swapaxes(1, 2)).sum(axis=2)
    return np.asarray(under.sum(axis=1) + of_links @ np.eye(places.shape[1])[ends].sum(axis=0))
