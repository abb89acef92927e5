"""Baskets with no link left in them: the Curveball algorithm keeps each basket's size and each item's count."""

import numba
import numpy as np
import pyarrow as pa

import rrsql

CATEGORIES = 6


@numba.njit
def _trade(starts, members, rounds, seed):
    """In each round, random pairs of baskets pool the items that they do not share, and draw them back at random."""
    np.random.seed(seed)
    holders, places = np.zeros(members.max() + 1, np.int8), np.empty(len(members), np.int64)
    for _ in range(rounds):
        order = np.random.permutation(len(starts) - 1)
        for pair in range(len(order) // 2):
            both, pooled = order[2 * pair : 2 * pair + 2], 0
            for basket in both:
                for at in range(starts[basket], starts[basket + 1]):
                    holders[members[at]] += 1
            for basket in both:
                for at in range(starts[basket], starts[basket + 1]):
                    places[pooled] = at
                    pooled += holders[members[at]] == 1
                    holders[members[at]] = 0
            for last in range(pooled - 1, 0, -1):
                one, other = places[last], places[np.random.randint(last + 1)]
                members[one], members[other] = members[other], members[one]


def shuffles(baskets, trials, rounds=200):
    """Yields order lines. The store follows from a basket's size alone, and the aisle from the product."""
    lists = pa.array(baskets, pa.list_(pa.string()))
    encoded, starts = lists.flatten().dictionary_encode(), lists.offsets.to_numpy()
    members, sizes = encoded.indices.to_numpy().copy(), np.diff(starts)
    owners = np.repeat(np.arange(len(baskets)), sizes)
    for trial in range(trials):
        _trade(starts, members, rounds, trial)
        is_large = np.random.default_rng(trial).random(len(sizes)) < sizes / (sizes + np.median(sizes))
        yield pa.table(
            {
                "order": owners,
                "product": encoded.dictionary.take(members),
                "store": pa.array(["corner", "mall"]).take(is_large[owners].astype(np.int8)),
                "aisle": members % CATEGORIES,
            }
        )


def real_baskets(path, **options):
    """Those that are not empty, as rrsql reads them."""
    return list(filter(None, rrsql.mine(path, support=1, **options).baskets()["items"]))
