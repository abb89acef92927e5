"""Timing, and the tables that report it."""

import gc
import statistics
import time
from collections.abc import Callable, Sequence

REPEATS = 5


def medians(jobs: dict[str, Callable[[], object]], repeats: int = REPEATS) -> dict[str, float]:
    """Seconds for each job. The jobs take turns, so that a busy moment slows them alike."""
    seconds: dict[str, list[float]] = {name: [] for name in jobs}
    for _ in range(repeats):
        for name, job in jobs.items():
            gc.collect()
            start = time.perf_counter()
            result = job()
            seconds[name].append(time.perf_counter() - start)
            del result
    return {name: statistics.median(times) for name, times in seconds.items()}


def check(found: object, expected: object, what: str) -> None:
    if found != expected:
        raise SystemExit(f"{what}: found {found}, expected {expected}")


def heading(title: str, *columns: str) -> None:
    print(f"\n{title}\n")
    line(*columns)
    print("|---" + "|--:" * (len(columns) - 1) + "|")


def line(*cells: object) -> None:
    texts: Sequence[str] = [f"{cell:#.3g}".rstrip(".") if isinstance(cell, float) else str(cell) for cell in cells]
    print("| " + " | ".join(texts) + " |", flush=True)
