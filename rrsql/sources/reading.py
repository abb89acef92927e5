"""Where a model's baskets are and how they are read: all that is needed to read them again."""

import json
from dataclasses import asdict, dataclass
from typing import Literal


@dataclass(frozen=True)
class Reading:
    kind: Literal["copy", "table", "query"] = "copy"
    """A copy is kept in the database. A table or query is read again in every run."""
    location: str = ""
    url: str | None = None
    layout: str | None = None
    basket: tuple[str, ...] = ()
    item: str | None = None
    column: tuple[str, ...] = ()
    encoding: str | None = None
    delimiter: str | None = None
    sheet: str | None = None

    def to_json(self) -> str:
        return json.dumps(asdict(self))

    @staticmethod
    def from_json(text: str) -> "Reading":
        fields = json.loads(text)
        return Reading(**fields | {"basket": tuple(fields["basket"]), "column": tuple(fields["column"])})
