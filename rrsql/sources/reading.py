"""Where a model's baskets are and how they are read: all that is needed to read them again."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, fields
from typing import Any, Literal

from rrsql.errors import UsageError

ENGINES = ("local", "spark")
LAYOUTS = ("baskets", "long", "onehot", "table")


@dataclass(frozen=True)
class Reading:
    kind: Literal["copy", "table", "query", "path", "frame"] = "copy"
    """A copy is kept in the database. The others are read again in every run; the last two by Spark."""
    location: str = ""
    url: str | None = None
    layout: str | None = None
    basket: tuple[str, ...] = ()
    item: str | None = None
    column: tuple[str, ...] = ()
    encoding: str | None = None
    delimiter: str | None = None
    sheet: str | None = None
    engine: str = "local"
    master: str | None = None
    id_column: str | None = None
    """A column of a one-hot table that was found to hold ids, and no item."""
    usual_encoding: str | None = None
    usual_delimiter: str | None = None
    """What the first file turned out to have. They settle doubt about a file that is appended."""

    @staticmethod
    def of(source: Any, asked: Mapping[str, Any]) -> "Reading":
        """From the checked options of `mine`. Each field takes the option of its name."""
        given = {field.name: asked[field.name] for field in fields(Reading) if field.name in asked}
        engine = "spark" if type(source).__module__.startswith("pyspark.sql") else asked["engine"] or "local"
        reading = _with_tuples(given | {"engine": engine})
        reading.check()
        return reading

    def check(self) -> None:
        if self.engine not in ENGINES:
            raise UsageError(f"engine must be {' or '.join(ENGINES)}, not {self.engine!r}.")
        if self.master and self.engine != "spark":
            raise UsageError("--master is for --engine spark.")
        local_only = (self.url, self.column, self.encoding, self.delimiter, self.sheet, self.layout in LAYOUTS[2:])
        if self.engine == "spark" and any(local_only):
            raise UsageError("Spark reads the long and baskets layouts, chosen by --basket and --item alone.")
        if self.item and self.column:
            raise UsageError("give --item or --column, not both.")
        if self.layout == "long" and not (self.basket and self.item):
            raise UsageError("the long layout needs --basket and --item.")
        if self.item and self.layout in ("onehot", "table"):
            raise UsageError(f"the {self.layout} layout takes no --item. Choose its columns with --column.")
        if self.item and self.item in self.basket:
            raise UsageError(f'"{self.item}" cannot be both --basket and --item.')

    def named_columns(self) -> list[str]:
        return [*self.basket, *self.column, *filter(None, [self.item])]

    def needed(self, names: Sequence[str]) -> list[int]:
        """The positions of the columns worth reading: all, unless those that hold items are named and there."""
        wanted = {name.strip().casefold() for name in self.named_columns()}
        folded = [name.strip().casefold() for name in names]
        chosen = (self.column or (self.item and self.basket)) and wanted <= set(folded)
        return [at for at, name in enumerate(folded) if not chosen or name in wanted]

    def to_json(self) -> str:
        return json.dumps(asdict(self))

    @staticmethod
    def from_json(text: str) -> "Reading":
        return _with_tuples(json.loads(text))


def _with_tuples(given: Mapping[str, Any]) -> Reading:
    values: dict[str, Any] = {name: tuple(value) if isinstance(value, list) else value for name, value in given.items()}
    return Reading(**values)
