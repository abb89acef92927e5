"""Fetches the parts that a model keeps of its source, and merges those of a source that only grows."""

from collections.abc import Sequence

from rrsql.mining.baskets import Baskets
from rrsql.sources.encode.join_baskets import joined_in_any_order
from rrsql.store.access import Store
from rrsql.store.tables.parts import Part, baskets_of

_SMALL = 100_000
"""Parts of fewer bytes than this are always merged."""


def fetched(store: Store, parts: Sequence[Part]) -> list[Baskets | None]:
    """Return the baskets of each stored part, or None where it has none."""
    if not parts:
        return []
    with store.read() as session:
        return baskets_of(session, parts)


def merged(parts: Sequence[Part], baskets: Sequence[Baskets | None], label: str) -> tuple[list[Part], list[Baskets]]:
    """Return consecutive parts and their baskets, after merging a new last part with those of like size before it.

    So a row is stored again only a few times, however many refreshes there are. A merged part ends as the last did.
    """
    first, size = len(parts) - 1, parts[-1].size if parts else 0
    while first > 0 and not parts[-1].is_stored and parts[first - 1].size <= max(_SMALL, 2 * size):
        first, size = first - 1, size + parts[first - 1].size
    if first == len(parts) - 1:
        return list(parts), list(filter(None, baskets))
    filled = list(filter(None, baskets[first:]))
    together = joined_in_any_order(filled, label) if filled else None
    return [*parts[:first], Part.of(together, **parts[-1].covers)], list(filter(None, [*baskets[:first], together]))
