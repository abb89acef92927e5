"""Options that take one name or several."""

from collections.abc import Iterable

Names = str | int | Iterable[str | int] | None


def names_in(given: Names) -> list[str]:
    if given is None:
        return []
    return [str(name) for name in (given if isinstance(given, Iterable) and not isinstance(given, str) else [given])]
