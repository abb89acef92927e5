"""What is known about a source before it is opened, and the notes for the user that each stage of reading may add."""

from collections.abc import Callable, Collection, Iterable
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

from rrsql.sources.spec.reading import Reading
from rrsql.sources.spec.verdicts import Ambiguity, Fix, written

Purpose = Literal["mine", "append", "refresh"]

CursorValue = list[str]
"""A value of a cursor column is kept as the name of its type and its text."""


class CursorSpan(NamedTuple):
    """These are the rows whose cursor is at least `low` and below `high`. With no `high`, so are those with none."""

    low: CursorValue | None
    high: CursorValue | None


@dataclass(frozen=True)
class Notes:
    """The remarks and warnings collected for the user while one source is read. They never affect the reading."""

    remarks: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    def tell(self, *remarks: str) -> None:
        self.remarks.extend(remarks)

    def warn(self, *warnings: str) -> None:
        self.warnings.extend(warnings)


@dataclass(frozen=True)
class ReadRequest:
    """A request to read one source: its name in messages, the options, and what the baskets are for."""

    label: str
    reading: Reading
    purpose: Purpose = "mine"
    from_file: bool = False
    """True if the source is a file, whose text is trimmed and put in Unicode's composed form."""
    known_items: Callable[[], set[str]] = set
    """This function returns the items of the model that the source is appended to."""
    overridden: Collection[str] = ()
    """These options were given to the append itself, and not taken from the model."""
    with_ids: bool = False
    """True if the caller wants the baskets' ids, even where the model has no use for them."""
    url_is_cut: bool = False
    """True if secrets that the caller gave have been removed from the URL in `reading`."""
    is_sample: bool = False
    """True if only the top of a longer source is read, to try options on it. The rest may settle a doubt."""
    after_rows: Callable[[], object] = bool
    """This may be called once all rows have been read, to close the database that they came from."""
    span: CursorSpan | None = None
    """If this is set, only these rows of a table are read."""
    notes: Notes = field(default_factory=Notes)

    def names_a_model_column(self, names: Iterable[str]) -> bool:
        """Return True if the items of a one-hot or table model came from a column with any of these names."""
        known = self.known_items()
        columns = known if self.reading.layout == "onehot" else {item.partition("=")[0] for item in known}
        return not columns.isdisjoint(names)

    def suspect(self, cause: str, fix: Fix, escape: Fix, *, refuse: bool | None = None) -> None:
        """Report that a source seems misread. The options `fix` would correct it, and `escape` would read it anyway.

        Unless `refuse` says otherwise, a new model is refused, and an append or a refresh only gets a warning.
        """
        if self.purpose == "mine" if refuse is None else refuse:
            raise Ambiguity(cause, [fix], f"To read it as it stands, add {written(escape)}.")
        self.notes.warn(f"{cause[0].upper()}{cause[1:]} If so, it needs {written(fix)}.")
