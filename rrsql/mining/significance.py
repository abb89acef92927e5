"""Tests whether a rule is more than chance, by Fisher's exact test with Webb's correction for the rules searched."""

import math

import numpy as np

from rrsql.mining.jit import step
from rrsql.mining.packed_sets import Array


def log_searched(items: int, largest: int, consequents: int) -> Array:
    """Return the log of the multiple-testing factor for each antecedent size: 2^size × the rules of that size.

    `consequents` is the number of items that a rule could have predicted: the targets, or else all `items`.
    """
    factors = [2**size * consequents * math.comb(max(0, items - 1), size) for size in range(largest + 1)]
    return np.array([math.log(max(1, factor)) for factor in factors])


def log_factorials(baskets: int) -> Array:
    """Return an empty cache for the log-factorials of small numbers. Any thread fills an entry when it needs it."""
    return np.zeros(min(baskets + 1, 100_000))


@step
def log_fisher(baskets: int, holders: int, drawn: int, hits: int, enough: float, known: Array) -> float:
    """Return the log of Fisher's p-value: the chance that `drawn` baskets include `hits` or more of the `holders`.

    `hits` is above the mean, so the terms fall. If the first term reaches `enough`, it stands for the sum.
    """
    first = _log_choose(holders, hits, known) + _log_choose(baskets - holders, drawn - hits, known)
    first -= _log_choose(baskets, drawn, known)
    total = term = 1.0
    more = float(hits)
    while first < enough and term > 1e-17 * total:
        term *= (holders - more) * (drawn - more) / ((more + 1) * (baskets - holders - drawn + more + 1))
        total += term
        more += 1
    return first + math.log(total)


@step
def _log_choose(among: int, chosen: int, known: Array) -> float:
    return _log_factorial(among, known) - _log_factorial(chosen, known) - _log_factorial(among - chosen, known)


@step
def _log_factorial(number: int, known: Array) -> float:
    if not 0 <= number < len(known):
        return math.lgamma(number + 1.0)
    if number > 1 and not known[number]:
        known[number] = math.lgamma(number + 1.0)
    return float(known[number])
