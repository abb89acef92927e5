"""Whether a rule is more than chance: Fisher's exact test, and Webb's correction for the rules searched."""

import math

import numpy as np

from rrsql.mining.jit import step
from rrsql.mining.sets import Array


def log_searched(items: int, largest: int) -> Array:
    """For each size of antecedent, the log of 2^size × the rules of that size: what a p-value is multiplied by."""
    factors = [2**size * items * math.comb(max(0, items - 1), size) for size in range(largest + 1)]
    return np.array([math.log(max(1, factor)) for factor in factors])


def log_factorials(baskets: int) -> Array:
    """Room for those of the small numbers. Each is filled in when it is first needed, alike by any thread."""
    return np.zeros(min(baskets + 1, 100_000))


@step
def log_fisher(baskets: int, holders: int, drawn: int, hits: int, enough: float, known: Array) -> float:
    """The log of the chance that `drawn` of the baskets include `hits` or more of the holders.

    `hits` is above the mean, so the terms fall. If the first reaches `enough`, it stands for the sum.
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
