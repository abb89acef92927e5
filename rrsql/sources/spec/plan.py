"""Defines the plan for turning a source's rows into baskets, which is decided from a sample before reading."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal

from rrsql.sources.spec.bins import Bin
from rrsql.sources.spec.reading import Reading
from rrsql.sources.spec.verdicts import Verdict


@dataclass(frozen=True)
class Shape:
    """A table's layout, with the indexes of the columns that identify the baskets and of those that hold the items."""

    layout: str
    keys: Sequence[int]
    items: Sequence[int]
    cells: Literal["single", "list", "spelled", "json", "split"] | None = None
    """If one column has all the items, this says whether a cell is one item, a list, or text to parse or split."""
    one_row_each: bool = False
    """True if a column was guessed to be the basket id as it is unique in the sample, so it must be in all rows."""
    guessed: bool = False
    """True if a table was guessed to be one-hot from its yes/no cells, and so is not allowed to hold quantities."""
    marks: Mapping[str, float] = field(default_factory=dict)
    """This maps one-hot cell values with an unusual meaning to 1 or 0, such as a cross that means no beside ticks."""
    numbers_rows: bool = False
    """True if the basket id column only numbers the rows, as a frame's index does, and so restarts in every file."""
    id_column: str | None = None
    """This column of a one-hot table was found to hold ids, and gives no item."""
    spelled: bool | None = None
    """True if cells such as {a} are lists, False if they are items, and None if no cell has shown which."""
    beside: Sequence[int] = ()
    """These columns give an item column=value, in addition to the row's own item."""
    categories: Sequence[int] = ()
    bins: Mapping[int, Bin] = field(default_factory=dict)
    details: Sequence[tuple[str, int]] = ()
    """These pair each option such as `price` or `group` with the index of its column."""

    def __str__(self) -> str:
        return self.layout


@dataclass(frozen=True)
class ReadPlan:
    """The decisions on how a table's rows become baskets, which are made before the rows are read."""

    reading: Reading
    """These are the options for reading a source, with detected values filled in, as a model stores them."""
    shape: Shape
    titles: Sequence[str]
    """These are the column names to use in column=value items, spelled as in the model's first source."""
    keeps_keys: bool
    """True if the baskets are to keep their ids, so that they can be listed by id or joined by appended rows."""
    verdicts: Mapping[str, Verdict[Any]] = field(default_factory=dict)
    """This maps each thing detected about a source, such as its encoding, to the guess and its reason, in order."""
    columns: Mapping[str, list[str]] = field(default_factory=dict)
    """This maps each use of columns, such as "item columns", to their names, for `--dry-run` to show."""
    heeded: frozenset[str] = frozenset()
    """These options, such as `skip`, have an effect on this kind of source."""
