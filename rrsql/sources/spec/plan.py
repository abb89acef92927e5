"""The plan for reading a source, which detection makes from a sample and the later stages only follow."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal

from rrsql.sources.spec.bins import Bin
from rrsql.sources.spec.reading import Reading
from rrsql.sources.spec.verdicts import Verdict


@dataclass(frozen=True)
class Shape:
    """A table's layout, with the places of the columns that identify the baskets and of those that hold the items."""

    layout: str
    keys: Sequence[int]
    items: Sequence[int]
    cells: Literal["single", "list", "spelled", "json", "split"] | None = None
    """Where one column holds all the items, this says how each of its cells holds them."""
    one_row_each: bool = False
    """True if the key was taken for an id because it differs in each row of the sample, as it then must in all."""
    guessed: bool = False
    """True if a one-hot table was recognised by its marks, and so may hold no quantities."""
    marks: Mapping[str, float] = field(default_factory=dict)
    """These one-hot marks have an unusual meaning in this table, as a cross has beside a tick."""
    numbers_rows: bool = False
    """True if the key only numbers the rows, as a frame's index does, and so starts again in every file."""
    id_column: str | None = None
    """This column of a one-hot table was found to hold ids, and gives no item."""
    spelled: bool | None = None
    """True if cells such as {a} are lists, False if they are items, and None if no cell has shown which."""
    beside: Sequence[int] = ()
    """These columns give an item column=value, in addition to the row's own item."""
    categories: Sequence[int] = ()
    bins: Mapping[int, Bin] = field(default_factory=dict)

    def __str__(self) -> str:
        return self.layout


@dataclass(frozen=True)
class ReadPlan:
    """All that was decided about a source before its rows are turned into baskets."""

    reading: Reading
    """These are the options as a model stores them, with what was detected filled in."""
    shape: Shape
    titles: Sequence[str]
    """These are the columns' names as items spell them, which is as the model's first source did."""
    verdicts: Mapping[str, Verdict[Any]] = field(default_factory=dict)
    """Each guess is listed by its subject, such as the encoding, in the order in which they were made."""
    columns: Mapping[str, list[str]] = field(default_factory=dict)
    """The columns' names are listed by their use, such as "item columns"."""
    heeded: frozenset[str] = frozenset()
    """These options, such as `skip`, have an effect on this kind of source."""

    @property
    def has_decimal_commas(self) -> bool:
        """True for a file with semicolons between its cells, where 1,234 is a little over one."""
        return "delimiter" in self.verdicts and self.verdicts["delimiter"].value == ";"
