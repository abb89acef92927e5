"""Makes stamps: short hashes that change whenever a source does, and are quicker to get than its rows."""

import hashlib
import time
from collections.abc import Sequence
from functools import cache
from importlib.metadata import version
from pathlib import Path

TICK = 0.03
"""A file that is written twice within this many seconds may show the same modification time."""

_COARSE_TICK = 2.1

_version = cache(version)


def of(*facts: object) -> str:
    """Return a hash of the facts and of rrsql's version, as another release may read a source differently."""
    return hashlib.sha256(ascii((_version("rrsql"), facts)).encode()).hexdigest()


def of_files(paths: Sequence[Path], *, wait: bool = False) -> str | None:
    """Return a stamp that any later write to the files will change, or None if one is missing or too fresh.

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
