"""A source that has been read, and what is said about it."""

import logging
from dataclasses import dataclass
from datetime import datetime
from typing import Any, Generic, TypeVar

import numpy as np

from rrsql.calls import option
from rrsql.errors import listing
from rrsql.mining.baskets import Baskets, Minable
from rrsql.sources.items import lookalikes
from rrsql.sources.readers.files.delimiters import NAMES
from rrsql.sources.spec.reading import Reading
from rrsql.sources.spec.verdicts import Inquiry
from rrsql.store.tables.baskets import Origin

Kind = TypeVar("Kind", bound=Minable, covariant=True)

log = logging.getLogger("rrsql")


class Preview(str):
    """Text that a prompt or a notebook shows as it is."""

    def __repr__(self) -> str:
        return str(self)


@dataclass(frozen=True)
class Loaded(Generic[Kind]):
    baskets: Kind
    inquiry: Inquiry
    label: str
    name: str
    """A name for the model."""
    read_at: datetime
    """For a table of the database, a moment at which it was held, so that reads and writes are in true order."""
    origins: tuple[Origin, ...] = ()
    """Of a copy that was made from files."""

    @property
    def reading(self) -> Reading:
        return self.inquiry.reading

    def report(self, *, singles_are_odd: bool = True) -> None:
        """Say how the source was read, so that a misreading does not pass unseen."""
        baskets, reading = self.baskets, self.reading
        for note in self.inquiry.notes:
            log.info(note)
        ids = f', with "{reading.id_column}" as ids' if reading.id_column else ""
        first = "".join(f" The first is {basket}." for basket in self._first(1))
        log.info(f"Read {self.label} in the {reading.layout} layout{ids}: {_sizes(baskets)}.{first}")
        for warning in self.inquiry.warnings:
            log.warning(warning)
        if baskets.skipped:
            log.warning(f"Skipped {baskets.skipped:,} row{'s' * (baskets.skipped > 1)} with no basket id.")
        if singles_are_odd and baskets.widest <= 1 and len(baskets) >= 10:
            options = f"{option('basket')}, {option('item')} and {option('delimiter')}"
            log.warning(f"No basket has two items. If that is wrong, check {options}.")
        if alike := lookalikes.warning(baskets.names):
            log.warning(alike)

    def preview(self) -> Preview:
        """What `--dry-run` shows: each verdict with its reason, and what came of them."""
        baskets = self.baskets
        rows = [("source", self.label)]
        for what, verdict in self.inquiry.verdicts.items():
            value = NAMES.get(verdict.value, repr(verdict.value)) if what == "delimiter" else verdict.value
            rows.append((what, f"{value}: {verdict.reason}"))
        rows += [(what, listing(names)) for what, names in self.inquiry.columns.items() if names]
        rows.append(("baskets", _sizes(baskets)))
        rows += [("" if at else "first baskets", basket) for at, basket in enumerate(self._first(5))]
        for rank, at in enumerate(np.argsort(-baskets.counts, kind="stable")[:10]):
            count = baskets.counts[at]
            rows.append(
                ("" if rank else "commonest items", f"{baskets.names[at]}: {count:,} ({count / len(baskets):.1%})")
            )
        return Preview("".join(f"{what:16} {text}\n" for what, text in rows))

    def _first(self, wanted: int) -> list[str]:
        """Baskets on a cluster stay there."""
        baskets = self.baskets
        return [written(baskets, at) for at in self.inquiry.first[:wanted]] if isinstance(baskets, Baskets) else []


def written(baskets: Baskets, at: int) -> str:
    items: Any = baskets.names.take(baskets.members[baskets.starts[at] : baskets.starts[at + 1]]).to_pylist()
    shortened = (item if len(item) <= 40 else item[:40] + "…" for item in items)
    return "{" + listing((f'"{item}"' if "," in item else item for item in shortened), 6) + "}"


def _sizes(baskets: Minable) -> str:
    empty = f" ({baskets.empty:,} empty)" if baskets.empty else ""
    return f"{len(baskets):,} baskets{empty}, {len(baskets.names):,} items"
