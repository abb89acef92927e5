"""What is made of a source while it is read: the verdicts, the doubts, and what the reader should be told."""

from collections.abc import Callable, Collection, Iterable, Mapping
from contextlib import ExitStack
from dataclasses import dataclass, field, replace
from typing import Any, Generic, Literal, TypeVar

from rrsql.calls import option
from rrsql.errors import Error, SourceError
from rrsql.sources.items.lookalikes import composed
from rrsql.sources.spec.reading import Reading
from rrsql.texts import respelled

Value = TypeVar("Value", covariant=True)
Decided = TypeVar("Decided")

Purpose = Literal["mine", "append", "refresh"]

Fix = Mapping[str, Any]
"""Options that would settle a doubt."""


@dataclass(frozen=True)
class Verdict(Generic[Value]):
    """What a guess gives. Reading follows the verdict, and guesses nothing itself."""

    value: Value
    reason: str


class Doubt(Exception):
    """A refusal, with its fixes from the likeliest down. `advice` tries them, and raises the error."""

    def __init__(self, cause: str | Error, fixes: Iterable[Fix] = (), otherwise: str = "") -> None:
        self.error = SourceError(cause) if isinstance(cause, str) else cause
        self.fixes, self.otherwise = list(fixes), otherwise
        super().__init__(str(self.error))


@dataclass
class Inquiry:
    """One reading of one source."""

    label: str
    reading: Reading
    purpose: Purpose = "mine"
    from_file: bool = False
    """Text from files is trimmed and composed."""
    known: Callable[[], set[str]] = set
    """Gives the items of the model that the source is appended to."""
    insisted: Collection[str] = ()
    """The options that the append gave itself, and did not take from the model."""
    with_ids: bool = False
    """The baskets' ids are wanted, even where the model has no use for them."""
    stamp: str | None = None
    """Of the source as it was read, where a refresh can get one without reading it."""
    url_is_cut: bool = False
    """The reading's URL lacks secrets that the caller gave."""
    verdicts: dict[str, Verdict[Any]] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    heeded: set[str] = field(default_factory=set)
    """Those of the options for files that had something to act on."""
    columns: dict[str, list[str]] = field(default_factory=dict)
    """The names of the columns, by what they were used for."""
    first: list[int] = field(default_factory=list)
    """The source's first few baskets that are not empty."""
    binned: dict[str, Any] = field(default_factory=dict)
    """The numbers of each column whose breaks were to be found, rising."""
    ignored: set[str] = field(default_factory=set)
    """The items that were there, and were left out."""
    ignored_under: set[tuple[str, str]] = field(default_factory=set)
    """Those, with the categories that they fell under."""
    skipped_lines: list[str] = field(default_factory=list)
    resources: ExitStack = field(default_factory=ExitStack)
    """Files and connections, which are closed when the reading ends."""

    def follow(self, what: str, verdict: Verdict[Decided]) -> Decided:
        self.verdicts[what] = verdict
        return verdict.value

    def remember(self, **found: Any) -> None:
        """These are stored with the model."""
        self.reading = replace(self.reading, **found)

    def spellings(self, item: str) -> set[str]:
        """The names that an item of an option may have once it is read."""
        return {item, respelled(item) if not self.from_file else composed(item).strip()}

    def warn_of_unheeded(self, given: Iterable[str]) -> None:
        self.warnings += [f"{option(name)} has no effect on {self.label}." for name in given if name not in self.heeded]

    def suspect(self, cause: str, fix: Fix, escape: Fix, *, refuse: bool | None = None) -> None:
        """Strong evidence of a misreading, which is still no proof.

        It stops a new model. It only warns where a job that runs unattended would stop, unless told to `refuse`.
        """
        if self.purpose == "mine" if refuse is None else refuse:
            raise Doubt(cause, [fix], f"To read it as it stands, add {written(escape)}.")
        self.warnings.append(f"{cause[0].upper()}{cause[1:]} If so, it needs {written(fix)}.")


def written(fix: Fix) -> str:
    return " and ".join(option(name, value) for name, value in fix.items())
