"""Finds the lowest min count at which a run has a comfortable number of generators."""

import numpy as np

from rrsql.logs import progress
from rrsql.mining.baskets import VERY_LARGE, Baskets, Minable
from rrsql.mining.limited_runs import search_limited
from rrsql.mining.search import TooManyGenerators
from rrsql.mining.short_search import Budget
from rrsql.mining.thread_pool import Crew
from rrsql.scope import Scope

COMFORTABLE = 100_000
"""When rrsql chooses or suggests a support, it aims at no more than this many generators."""

COMFORTABLE_IF_LIMITED = 1_000_000
"""This is the same for a run with a cap or targets, where a generator costs far less."""


def comfortable(scope: Scope, max_generators: int) -> int:
    """Return the most generators that a support may give if rrsql is to choose or suggest it."""
    return min(max_generators, COMFORTABLE_IF_LIMITED if scope.is_limited else COMFORTABLE)


def workable_min_count(baskets: Minable, scope: Scope, above: int, max_generators: int, crew: Crew) -> int:
    """Return the lowest min count over `above` that gives a comfortable number of generators."""
    progress.info("Looking for a support that works")
    most = comfortable(scope, max_generators)
    if isinstance(baskets, Baskets) and (scope.is_limited or baskets.widest >= VERY_LARGE):
        # This takes one search, which never counts the many items of a large basket for a closure.
        return search_limited(baskets, scope, Budget(above + 1, most, may_rise=True), crew).min_count
    return _by_trials(baskets, above, most, crew)


def _by_trials(baskets: Minable, above: int, most: int, crew: Crew) -> int:
    """Try one min count after another. A trial may run some way past `most`, as its counts then give the answer."""
    too_low, fits = above, len(baskets)
    while fits - too_low > 1:
        trial = max(too_low + 1, min(fits - 1, round((max(too_low, 1) * fits) ** 0.5)))
        try:
            found = baskets.search(trial, 3 * most, crew)[0].generators
        except TooManyGenerators:
            too_low = trial
            continue
        if len(found) > most:
            return int(np.sort(found["count"])[-most - 1]) + 1
        fits = trial
    return fits
