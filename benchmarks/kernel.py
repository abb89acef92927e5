"""The kernel beside PyFIM, which only counts the closed sets."""

import statistics
from functools import partial
from itertools import chain

import fim
import numpy as np

from benchmarks import datasets
from benchmarks.measuring import better_of_pyfim, check, heading, line, medians
from rrsql.mining.frequent_items import rank_items
from rrsql.mining.packed_sets import Sets, starts_of
from rrsql.mining.search import search
from rrsql.mining.thread_pool import Crew


def ours(baskets: Sets, min_count: int, threads: int) -> int:
    with Crew(threads) as crew:
        ranked = rank_items(baskets, np.bincount(baskets.members), min_count, crew)
        return len(search(ranked, min_count, 10**7, crew).closed)


def theirs(baskets: list[list[int]], min_count: int, algorithm: str) -> int:
    """PyFIM leaves out the top closed set."""
    return int(sum(getattr(fim, algorithm)(baskets, target="c", supp=-min_count, report="#").values())) + 1


def run() -> None:
    heading("Kernel, seconds", "data, min count", "PyFIM", "2 threads", "ratio", "1 thread", "ratio", "speed-up")
    ratios = []
    for name, min_count, closed_sets in datasets.ROWS:
        lists = datasets.numbered(name)
        arrays = Sets(starts_of(np.array([len(basket) for basket in lists])), np.fromiter(chain(*lists), np.int32))
        jobs = {"PyFIM": better_of_pyfim(partial(theirs, lists, min_count))}
        jobs |= {"two": partial(ours, arrays, min_count, 2), "one": partial(ours, arrays, min_count, 1)}
        for job, work in jobs.items():
            check(work(), closed_sets, f"closed sets of {name} by {job}")
        peer, two, one = medians(jobs).values()
        ratios.append((two / peer, one / peer))
        line(f"{name} {min_count}", peer, two, two / peer, one, one / peer, one / two)
    two, one = map(statistics.geometric_mean, zip(*ratios, strict=True))
    line("geometric mean", "", "", two, "", one, "")
