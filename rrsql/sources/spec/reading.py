"""The options that say where a model's baskets are and how to read them. A model stores them as JSON."""

import json
import re
from collections.abc import Collection, Mapping, Sequence
from dataclasses import asdict, dataclass, fields
from typing import Any, Literal

from rrsql.calls import option
from rrsql.errors import UsageError
from rrsql.sources.spec.bins import Bin, form_of_ranges
from rrsql.sources.spec.columns import by_place, paths_by_place, places_holding, places_named

SOURCE_TIMEOUT = 3600.0

ENGINES = ("local", "spark")
LAYOUTS = ("baskets", "long", "onehot", "table")

_FOR_FILES = ("encoding", "delimiter", "sheet", "skip", "no_header", "leading_ids", "trailing_ids")
AMOUNTS = ("quantity", "price", "value")
"""These options name a column that gives a number for each order line."""

DETAILS = (*AMOUNTS, "customer", "date", "group")
"""These options name a column that gives no item, and is kept beside the baskets."""

_FOR_DETAILS = (*DETAILS, "window", "date_format", "decimal", "fill_down")
_NOT_ON_SPARK = ("url", "cursor", "column", "category", "bin", "ignore", "split", *_FOR_FILES, *_FOR_DETAILS)


@dataclass(frozen=True)
class Overrides:
    """The options that `append`, `compare` and `score` may give anew, as a later file can differ from the first."""

    encoding: str | None = None
    delimiter: str | None = None
    sheet: str | None = None
    skip: int | None = None
    leading_ids: int | None = None
    trailing_ids: int | None = None
    decimal: str | None = None
    date_format: str | None = None

    def given(self) -> dict[str, Any]:
        """Return those of the options that have a value, by name."""
        return {name: value for name, value in vars(self).items() if value is not None}


OVERRIDES = tuple(field.name for field in fields(Overrides))


@dataclass(frozen=True)
class Reading:
    kind: Literal["copy", "follow", "table", "query", "path", "frame", "snapshot"] = "copy"
    """This is the kind of source. A "copy" is stored; others are reread in each run, "path" and "frame" by Spark.

    A model in a "snapshot" has no source.
    """
    location: str = ""
    folder: str | None = None
    """The model was mined in this folder, so relative paths start there. Version 0.1 did not store it."""
    url: str | None = None
    left_out: tuple[str, ...] = ()
    """These keys of the URL's query were not stored, as they could hold secrets."""
    source_timeout: float = SOURCE_TIMEOUT
    """Another database may stay silent for this many seconds, as the source or as the target. 0 is no limit."""
    cursor: str | None = None
    """A table or query grows at the high end of this column, so a refresh reads only from the highest value seen."""
    layout: str | None = None
    basket: tuple[str, ...] = ()
    item: str | None = None
    column: tuple[str, ...] = ()
    category: tuple[str, ...] = ()
    bin: tuple[str, ...] = ()
    """These are the `--bin` options as text, with the ranges' boundaries filled in once a source has been read."""
    ignore: tuple[str, ...] = ()
    quantity: str | None = None
    price: str | None = None
    value: str | None = None
    customer: str | None = None
    date: str | None = None
    group: tuple[str, ...] = ()
    window: int | None = None
    """A basket is mined only if its day is fewer than this many days before that of the newest basket."""
    decimal: str | None = None
    date_format: str | None = None
    notations: tuple[tuple[str, str], ...] = ()
    """These pair a column with how the first source wrote its amounts or dates, which settles any later doubt."""
    details_optional: bool = False
    """True for baskets that are only compared or scored, which may lack the columns of the options in DETAILS."""
    fill_down: bool = False
    titles: tuple[tuple[str, str], ...] = ()
    """These pair each column name given in an option with its header in the first source, which item names use."""
    split: str | None = None
    encoding: str | None = None
    delimiter: str | None = None
    sheet: str | None = None
    skip: int | None = None
    no_header: bool = False
    leading_ids: int | None = None
    trailing_ids: int | None = None
    engine: str = "local"
    master: str | None = None
    id_column: str | None = None
    """This column of a one-hot table was found to hold ids, and gives no item."""
    usual_encoding: str | None = None
    usual_delimiter: str | None = None
    """The model's first file had this encoding and delimiter, which settle any doubt about a later file."""
    marks: tuple[tuple[str, float], ...] = ()
    """These one-hot cell values had an unusual meaning in the model's first source, such as -1 for yes, and keep it."""
    spelled: bool | None = None
    """True if cells such as {a} were lists in the model's first source, and None if it had no such cells."""
    from_rows: bool = False
    """True if the first source was lists that stand for a table's rows, so that appended lists are read as rows too."""
    keeps_ids: bool = True
    """True if a model's stored baskets keep their ids in any layout. Version 0.1 kept them only in the long layout."""
    keeps_zeros: bool = False
    """True for a model of version 0.1, whose items keep a midnight's 00:00:00 and a decimal's .00."""

    @staticmethod
    def of(source: Any, values: Mapping[str, Any]) -> "Reading":
        """Build and check the options for reading a source, from the arguments of `mine` that have the same names."""
        given = {field.name: values[field.name] for field in fields(Reading) if field.name in values}
        engine = "spark" if type(source).__module__.startswith("pyspark.sql") else values["engine"] or "local"
        reading = _with_tuples(given | {"engine": engine, "kind": "follow" if values["follow"] else "copy"})
        reading.check()
        return reading

    def check(self) -> None:
        basket, item, column = option("basket"), option("item"), option("column")
        if self.engine not in ENGINES:
            raise UsageError(f"engine must be {' or '.join(ENGINES)}, not {self.engine!r}.")
        if self.master and self.engine != "spark":
            raise UsageError(f"{option('master')} is for {option('engine', 'spark')}.")
        refused = [option(name) for name in _NOT_ON_SPARK if getattr(self, name)]
        refused += [option("layout", self.layout)] * (self.layout in LAYOUTS[2:])
        if self.engine == "spark" and refused:
            raise UsageError(
                f"Spark reads the long and baskets layouts, chosen by {basket} and {item} alone, and takes no "
                f"{' or '.join(refused)}. Prepare the rows in a {option('query')}."
            )
        if self.category and not self.item:
            raise UsageError(f"{option('category')} needs {item}, which names what falls under it.")
        if self.bin and not self.item and self.layout in ("baskets", "onehot"):
            raise UsageError(f"{option('bin')} needs {option('layout', 'table')}, or {item} with {column}.")
        if self.layout == "long" and not (self.basket and self.item):
            raise UsageError(f"the long layout needs {basket} and {item}.")
        if self.item and self.layout in ("onehot", "table"):
            raise UsageError(f"the {self.layout} layout takes no {item}. Choose its columns with {column}.")
        if self.split and ((self.column and not self.item) or self.layout in ("onehot", "table")):
            raise UsageError(f"{option('split')} parts the cells of one column. Name that with {item}.")
        if self.item and self.item in self.basket:
            raise UsageError(f'"{self.item}" cannot be both {basket} and {item}.')
        if self.cursor and self.fill_down:
            raise UsageError(f"{option('fill_down')} needs all rows in their order, so it takes no {option('cursor')}.")
        if self.price and self.value:
            raise UsageError(f"give {option('price')} for a unit's price or {option('value')} for a line's, not both.")
        for name, needed in (("window", "date"), ("date_format", "date"), ("fill_down", "basket")):
            if getattr(self, name) and not getattr(self, needed):
                raise UsageError(f"{option(name)} needs {option(needed)}.")

    @property
    def joins_later_rows(self) -> bool:
        """Return True if rows that are read later may belong to baskets that were read before, so that ids matter."""
        return self.kind in ("copy", "follow") or bool(self.cursor)

    def named_columns(self) -> list[str]:
        """Return the names of all the columns that the source must have."""
        return self.basket_columns() if self.details_optional else self.every_column()

    def every_column(self) -> list[str]:
        """Return the names of all the columns that the options give, whether or not the source must have them."""
        return [*self.basket_columns(), *(name for _, name in self.detail_columns())]

    def basket_columns(self) -> list[str]:
        """Return the names of the columns that the options give for the baskets' ids and items."""
        return [*self.basket, *self.made_columns(), *filter(None, [self.item])]

    def detail_columns(self) -> list[tuple[str, str]]:
        """Return each option in DETAILS that was given, paired with the name of its column."""
        single = [(role, getattr(self, role)) for role in DETAILS[:-1] if getattr(self, role)]
        return [*single, *(("group", name) for name in self.group)]

    def made_columns(self) -> list[str]:
        return [*self.column, *self.category, *(cut.column for cut in self.bins())]

    def bins(self) -> list[Bin]:
        return list(map(Bin.of, self.bin))

    def title(self, column: str) -> str:
        return dict(self.titles).get(column, column)

    def title_in(self, item: str) -> str | None:
        """Return the name of the column that an item such as store=North comes from, or None for a product."""
        binned = {self.title(cut.column) for cut in self.bins()}
        for title in sorted(map(self.title, self.made_columns()), key=len, reverse=True):
            if item.startswith(f"{title}=") or (title in binned and re.search(form_of_ranges(title), item)):
                return title
        return None

    def header_names(self) -> set[str]:
        """Return the column names that the options give, in lower case, as the header must have them."""
        names = [] if self.no_header else self.named_columns()
        return {name.strip().casefold() for name in names if by_place(name) is None}

    def needed(self, names: Sequence[str]) -> list[int]:
        """Return the indexes of the columns to read: only the named ones if those hold all the items, and else all."""
        found = [places_holding(names, name) for name in self.named_columns()]
        if (self.column or (self.item and self.basket)) and all(found):
            found += [places_holding(names, name) for _, name in self.detail_columns()]
            return sorted({at for places in found for at in places})
        return list(range(len(names)))

    def only_for(self, roles: Collection[str], names: Sequence[str]) -> set[int]:
        """Return the indexes of the columns that these options in DETAILS name, and that have no other use."""
        own = [name for role, name in self.detail_columns() if role in roles]
        others = [*self.basket_columns(), *(name for role, name in self.detail_columns() if role not in roles)]
        return {at for name in own for at in places_named(names, name)}.difference(
            *(places_named(names, name) for name in others)
        )

    def paths(self, names: Sequence[str]) -> list[list[str]]:
        """Return for each column the paths of the nested fields to read from it, where "" stands for any field."""
        named = paths_by_place(names, self.every_column())
        return [named.get(at, [] if self.item or self.column else [""]) for at in range(len(names))]

    def to_json(self) -> str:
        return json.dumps(asdict(self))

    @staticmethod
    def from_json(text: str) -> "Reading":
        return _with_tuples({"keeps_zeros": True, "keeps_ids": False} | json.loads(text))


def _with_tuples(given: Mapping[str, Any]) -> Reading:
    def frozen(value: Any) -> Any:
        return tuple(map(frozen, value)) if isinstance(value, list) else value

    return Reading(**{name: frozen(value) for name, value in given.items()})
