"""Options that several operations take."""

from collections.abc import Iterable

from rrsql.thresholds import whole

Names = str | int | Iterable[str | int] | None


def names_in(given: Names) -> list[str]:
    if given is None:
        return []
    return [str(name) for name in (given if isinstance(given, Iterable) and not isinstance(given, str) else [given])]


def thread_count(threads: int | None) -> int | None:
    return None if threads is None else whole(threads, "threads", most=4096)
