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
    """Return a change checksum of these values and of rrsql's version, as releases may read a source differently."""
    return hashlib.sha256(ascii((_version("rrsql"), facts)).encode()).hexdigest()


def of_files(paths: Sequence[Path], *, wait: bool = False) -> str | None:
    """Return a checksum of the files' metadata that any later write will change, or None if one is missing or too new.

    With `wait`, a file that was only just written is waited for, until a further write would get a later timestamp.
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
