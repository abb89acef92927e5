"""The result of reading a source: its baskets, and the report and `--dry-run` preview that describe the reading."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import UTC, datetime
from typing import Any, Generic, TypeVar

import numpy as np

from rrsql.calls import option
from rrsql.errors import listing
from rrsql.logs import log
from rrsql.mining.baskets import Baskets, Minable, Under
from rrsql.sources.items import lookalikes
from rrsql.sources.readers.files.detect_delimiter import NAMES
from rrsql.sources.spec import Notes, Reading, ReadPlan, ReadRequest
from rrsql.store.tables.baskets import Origin
from rrsql.store.tables.parts import Part

Kind = TypeVar("Kind", bound=Minable, covariant=True)


class Preview(str):
    """The text of a dry run, which a Python prompt or a notebook shows without quotes or escapes."""

    def __repr__(self) -> str:
        return str(self)


@dataclass(frozen=True)
class Seen:
    """The values that were met while reading but are not in the baskets: binned numbers, ignored items, blanks."""

    numbers: Mapping[str, Any] = field(default_factory=dict)
    """This maps each column to be binned to the numbers read from it, if the bins' boundaries were not yet known."""
    ignored: frozenset[str] = frozenset()
    """These items were in the source, and were left out because the option `ignore` names them."""
    ignored_under: Under = frozenset()
    """These pairs of an item and its category were left out, as one of the two is ignored."""
    blanks: Counter[str] = field(default_factory=Counter)
    """This counts the order lines that lack a quantity, a price or a value, by the option's name."""
    currencies: frozenset[str] = frozenset()

    def __or__(self, other: "Seen") -> "Seen":
        numbers = {name: np.append(self.numbers.get(name, []), more) for name, more in other.numbers.items()}
        ignored = self.ignored | other.ignored, self.ignored_under | other.ignored_under
        return Seen(numbers, *ignored, self.blanks + other.blanks, self.currencies | other.currencies)


@dataclass(frozen=True)
class Loaded(Generic[Kind]):
    """The baskets of a source, with how they were read."""

    baskets: Kind
    request: ReadRequest
    reading: Reading
    """These are the options with which the source was read, including any bin boundaries, to store with the model."""
    label: str
    name: str = "baskets"
    """This is the default name for the model that is mined from these baskets."""
    read_at: datetime = field(default_factory=lambda: datetime.now(UTC))
    """This is when reading the source began. For a table it is taken once connected, so it sorts truly among writes."""
    origins: tuple[Origin, ...] = ()
    """These are the files that were read, if the model is to keep a copy of them."""
    stamp: str | None = None
    """This is the source's change marker, such as a checksum. A refresh that finds it the same skips the reading."""
    plan: ReadPlan | None = None
    """This records how the source's rows were turned into baskets: layout, columns and why. It is None on Spark."""
    first: Sequence[int] = ()
    """These are the indexes of the source's first few non-empty baskets, which messages show as examples."""
    seen: Seen = field(default_factory=Seen)
    as_read: Baskets | None = None
    """These are the baskets before returns were netted off and the window applied, if the model is to store them."""
    summary: str = ""
    """These sentences tell of the baskets' dates, money and customers, and of the baskets that were left out."""
    rows: int = 0
    """This many rows of the source were read."""
    is_partial: bool = False
    """True if the other rows were not read, as the model had kept their baskets."""
    parts: Sequence[Part] | None = None
    """The model is to keep these parts of its source from now on. With None, it keeps those that it has."""

    @property
    def notes(self) -> Notes:
        return self.request.notes

    def warn_of_unheeded(self, given: Mapping[str, Any]) -> None:
        """Warn of each option that was given a value, and has no effect on this kind of source."""
        unheeded = (name for name, value in given.items() if value and self.plan and name not in self.plan.heeded)
        self.notes.warn(*(f"{option(name)} has no effect on {self.request.label}." for name in unheeded))

    def report(self, *, singles_are_odd: bool = True, with_warnings: bool = True) -> None:
        """Log how the source was read, with its first basket, so that the user can notice a misreading."""
        baskets, reading = self.baskets, self.reading
        for note in self.notes.remarks:
            log.info(note)
        ids = f', with "{reading.id_column}" as ids' if reading.id_column else ""
        first = "".join(f" The first is {basket}." for basket in self.first_baskets(1))
        log.info(f"Read {self.label} in the {reading.layout} layout{ids}: {_sizes(baskets)}.{first}")
        if self.summary:
            log.info(self.summary)
        for warning in self.notes.warnings if with_warnings else ():
            log.warning(warning)
        if baskets.skipped:
            advice = f" If such a row belongs to the row above, mine with {option('fill_down', True)}."
            advice *= not reading.fill_down and reading.engine != "spark"
            log.warning(f"Skipped {baskets.skipped:,} row{'s' * (baskets.skipped > 1)} with no basket id.{advice}")
        if singles_are_odd and baskets.widest <= 1 and len(baskets) >= 10:
            options = f"{option('basket')}, {option('item')} and {option('delimiter')}"
            log.warning(f"No basket has two items. If that is wrong, check {options}.")
        if alike := lookalikes.warning(baskets.names):
            log.warning(alike)

    def preview(self) -> Preview:
        """Return the text that `--dry-run` shows: what was detected about the source and why, and sample baskets."""
        baskets = self.baskets
        rows = [("source", self.label)]
        for what, verdict in self.plan.verdicts.items() if self.plan else ():
            value = NAMES.get(verdict.value, repr(verdict.value)) if what == "delimiter" else verdict.value
            rows.append((what, f"{value}: {verdict.reason}"))
        rows += [(what, listing(names)) for what, names in self.plan.columns.items() if names] if self.plan else []
        rows.append(("baskets", _sizes(baskets)))
        rows += [("" if at else "first baskets", basket) for at, basket in enumerate(self.first_baskets(5))]
        for rank, at in enumerate(np.argsort(-baskets.counts, kind="stable")[:10]):
            count = baskets.counts[at]
            rows.append(
                ("" if rank else "commonest items", f"{baskets.names[at]}: {count:,} ({count / len(baskets):.1%})")
            )
        return Preview("".join(f"{what:16} {text}\n" for what, text in rows))

    def first_baskets(self, wanted: int) -> list[str]:
        """Return the first few baskets as text for a message. There are none if the baskets are on a cluster."""
        baskets = self.baskets
        return [_written(baskets, at) for at in self.first[:wanted]] if isinstance(baskets, Baskets) else []


def _written(baskets: Baskets, at: int) -> str:
    items: Any = baskets.names.take(baskets.members[baskets.starts[at] : baskets.starts[at + 1]]).to_pylist()
    shortened = (item if len(item) <= 40 else item[:40] + "…" for item in items)
    return "{" + listing((f'"{item}"' if "," in item else item for item in shortened), 6) + "}"


def _sizes(baskets: Minable) -> str:
    empty = f" ({baskets.empty:,} empty)" if baskets.empty else ""
    return f"{len(baskets):,} baskets{empty}, {len(baskets.names):,} items"
