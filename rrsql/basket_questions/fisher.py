"""Computes Fisher's exact test of whether two proportions differ, in either direction."""

import math
from bisect import bisect_left

import numpy as np

_TIE = 1e-7
"""Two tables whose probabilities differ by less than this fraction count as equally likely, as in R."""


def two_sided(hits: int, drawn: int, other_hits: int, other_drawn: int) -> float:
    """Return the two-sided p-value: the probability of all 2x2 tables with these margins that are no likelier."""
    total, holders = drawn + other_drawn, hits + other_hits
    least, most = max(0, holders - other_drawn), min(holders, drawn)
    mode = (drawn + 1) * (holders + 1) // (total + 2)
    every = _log_choose(total, holders)

    def log_chance(count: int) -> float:
        return _log_choose(drawn, count) + _log_choose(other_drawn, holders - count) - every

    bound = log_chance(hits) + _TIE
    if log_chance(mode) <= bound:
        return 1.0
    # Twelve standard deviations on, nothing is left that a double could show.
    reach = int(12 * math.sqrt(min(drawn, other_drawn, holders, total - holders))) + 50
    chance = 0.0
    for side in (range(mode, most + 1), range(mode, least - 1, -1)):
        if tail := side[bisect_left(side, True, key=lambda count: log_chance(count) <= bound) :][:reach]:
            lower = np.arange(tail.start, tail[-1], tail.step, dtype=np.float64) - (tail.step < 0)
            up = (drawn - lower) * (holders - lower) / ((lower + 1) * (other_drawn - holders + lower + 1))
            chance += math.exp(log_chance(tail.start)) * (1 + float(np.cumprod(up**tail.step).sum()))
    return min(1.0, chance)


def _log_choose(among: int, chosen: int) -> float:
    return math.lgamma(among + 1) - math.lgamma(chosen + 1) - math.lgamma(among - chosen + 1)
