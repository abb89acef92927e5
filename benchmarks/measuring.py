"""Timing, and the tables that report it."""

import gc
import multiprocessing
import statistics
import time
from collections.abc import Callable, Sequence
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path
from typing import TypeVar

Result = TypeVar("Result")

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


def compare(name: str, job: Callable[[], object], other: str, peer: Callable[[], object], repeats: int) -> None:
    """Time a job in turns with its peer, and print a line with both times and their ratio."""
    own, theirs = medians({name: job, other: peer}, repeats).values()
    line(name, own, other, theirs, own / theirs)


def better_of_pyfim(job: Callable[[str], Result]) -> Callable[[], Result]:
    """The job with whichever of PyFIM's two algorithms is the quicker, in the best of two trials each."""
    jobs = {algorithm: partial(job, algorithm) for algorithm in ("fpgrowth", "eclat")}
    trials = [medians(jobs, repeats=1) for _ in range(2)]
    return jobs[min(jobs, key=lambda algorithm: min(trial[algorithm] for trial in trials))]


def apart(job: Callable[..., Result], *arguments: object) -> tuple[Result, float]:
    """The job's result and peak memory in GB, from a new process."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as process:
        return process.submit(job, *arguments).result(), process.submit(peak).result()


def peak(process: int | str = "self") -> float:
    """In GB. getrusage would count the memory of the parent, which the process had until its exec."""
    return int(Path(f"/proc/{process}/status").read_text().split("VmHWM:")[1].split()[0]) * 1024 / 1e9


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
