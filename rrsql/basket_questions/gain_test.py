"""Tests whether a rule's gain differs between two sets of baskets by more than chance.

The gain is the rule's confidence, less the consequent's share of the baskets that lack the antecedent. Confidence alone
would mislead where the consequent is just more popular, and an odds ratio where both items are seasonal.
"""

import math

import numpy as np

from rrsql.basket_questions.rule_counts import Counts
from rrsql.mining.packed_sets import Array
from rrsql.outputs.breakdowns import FEWEST_TESTED


def p_values(one: Counts, other: Counts) -> Array:
    """Return the two-sided p-value of each difference in gain, which is NaN if any of the four shares is of too few."""
    variance, enough = np.zeros(()), np.ones((), np.bool_)
    for (hits, of), (other_hits, other_of) in zip(_shares(one), _shares(other), strict=True):
        pooled = _spread(hits + other_hits, of + other_of)
        for own_hits, own_of in ((hits, of), (other_hits, other_of)):
            variance = variance + np.maximum(_spread(own_hits, own_of), pooled) / np.maximum(1, own_of)
            enough = enough & (own_of >= FEWEST_TESTED)
    scores, found = np.abs(one.gain() - other.gain()) / np.sqrt(2 * variance), np.full(variance.shape, np.nan)
    found[enough] = np.fromiter(map(math.erfc, scores[enough].tolist()), np.float64)
    return found


def corrected(p: Array, tested: int) -> Array:
    """Return the p-values multiplied by the number of tests that were made, and at most 1."""
    return np.asarray(np.minimum(1, p * tested))


def _shares(counts: Counts) -> list[tuple[Array, Array]]:
    return [(counts.both, counts.antecedent), (counts.consequent - counts.both, counts.baskets - counts.antecedent)]


def _spread(hits: Array, of: Array) -> Array:
    return np.asarray((hits + 1) * (of - hits + 1) / (of + 2) ** 2)
