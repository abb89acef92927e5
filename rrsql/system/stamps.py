"""A stamp is a short text that stays the same for as long as a source does, and is quicker to get than its rows."""

import hashlib
import time
from collections.abc import Sequence
from functools import cache
from importlib.metadata import version
from pathlib import Path

TICK = 0.03
"""Seconds. A file that is written twice within one tick of the system's clock shows the same times."""

_COARSE_TICK = 2.1

_version = cache(version)


def of(*facts: object) -> str:
    """Another release may read the same source otherwise, so it has other stamps."""
    return hashlib.sha256(ascii((_version("rrsql"), facts)).encode()).hexdigest()


def of_files(paths: Sequence[Path], *, wait: bool = False) -> str | None:
    """Any later write gives another. It is None where that cannot be promised: a file is gone, or too fresh.

    With `wait`, a fresh file is given one tick to settle.
    """
    try:
        now, states = time.time_ns(), [path.stat() for path in paths]
    except OSError:
        return None
    times = [moment for state in states for moment in (state.st_mtime_ns, state.st_ctime_ns)]
    if any(abs(now - moment) / 1e9 < (TICK if moment % 10**9 else _COARSE_TICK) for moment in times):
        if not wait:
            return None
        time.sleep(TICK)
        return of_files(paths)
    facts = [(str(path), state.st_ino, state.st_size) for path, state in zip(paths, states, strict=True)]
    return of(facts, times)
