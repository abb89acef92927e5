"""What `judging` decides, and `rows` follows."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal

from rrsql.sources.spec.bins import Bin


@dataclass(frozen=True)
class Shape:
    """The places of the columns that tell the baskets, and of those that hold the items."""

    layout: str
    keys: list[int]
    items: list[int]
    cells: Literal["single", "list", "spelled", "json", "split"] | None = None
    """Where one column holds the items: what each of its cells is."""
    one_row_each: bool = False
    """The key was taken for an id since it differs in every row of the sample, so it must in every other."""
    guessed: bool = False
    """A one-hot table that was told by its marks, and so must hold nothing else."""
    marks: Mapping[str, float] = field(default_factory=dict)
    """Those that mean something else here than they usually do."""
    numbers_rows: bool = False
    """The key is a frame's index or the like, which starts again in every file."""
    beside: list[int] = field(default_factory=list)
    """Columns that give column=value beside the one that holds the items."""
    categories: list[int] = field(default_factory=list)
    bins: Mapping[int, Bin] = field(default_factory=dict)

    def __str__(self) -> str:
        return self.layout
