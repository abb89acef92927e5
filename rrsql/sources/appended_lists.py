"""Adapts plain lists of items for appending to a model: bins their numbers and adds categories, as the model does."""

import re

import numpy as np
import pyarrow as pa

from rrsql.errors import listing
from rrsql.mining.baskets import Baskets, Under
from rrsql.sources.encode.basket_builder import Collector
from rrsql.sources.items.item_roles import categories_by_column
from rrsql.sources.items.lookalikes import spellings
from rrsql.sources.items.parse_amounts import amounts
from rrsql.sources.rows.cell_text import TEXT
from rrsql.sources.rows.coded_batches import Coded, Items
from rrsql.sources.spec import Reading
from rrsql.sources.spec.bins import NUMBER


def with_derived_items(baskets: Baskets, read_as: Reading, model: Reading, under: Under) -> tuple[Baskets, list[str]]:
    """Return item lists with a model's bins and categories applied, and warnings. Baskets from columns stay as is."""
    if read_as.made_columns() or baskets.details or not (model.bin or (model.item and model.made_columns())):
        return baskets, []
    warnings: list[str] = []
    names = _binned(baskets.names.to_pylist(), model, warnings)
    ignored = {spelling for item in model.ignore for spelling in spellings(item, from_file=True)}
    titles = list(map(model.title_in, names))
    for title in map(model.title, model.column if model.item else ()):
        if title not in titles:
            warnings.append(f'These lists have no item for the column "{title}". Its rules count them as lacking it.')
    known, levels = categories_by_column(under, model), list[list[str | None]]()
    for title in map(model.title, model.category):
        levels.append([min(of) if len(of := known.get((name, title), ())) == 1 else None for name in names])
    if levels and (
        lacking := [
            name for name, title, *above in zip(names, titles, *levels, strict=True) if not title and None in above
        ]
    ):
        warnings.append(f"The model knows no one category for {listing(lacking, 5)}, so that is not added.")
    kept = [None if name in ignored else name for name in names]
    owners = np.repeat(np.arange(len(baskets), dtype=np.int32), np.diff(baskets.starts))
    collector = Collector("the lists")
    collector.add(
        len(baskets), None, [Items(owners, Coded(baskets.members, pa.array(of, TEXT))) for of in (kept, *levels)]
    )
    return collector.baskets(lambda names: names), warnings


def _binned(names: list[str], model: Reading, warnings: list[str]) -> list[str]:
    """Return the item names, with each one such as age=25 replaced by the range that the model bins that number in."""
    for cut in model.bins():
        ranges = cut.items(title := model.title(cut.column))
        given = [name for name in names if name not in ranges and model.title_in(name) == title]
        texts = [name.removeprefix(f"{title}=") for name in given]
        with_point, with_comma = amounts(pa.array(texts, TEXT)).values()
        # Each item is judged alone. One such as 1,234, which can be read in two ways, is not placed.
        is_plain = np.array([bool(re.fullmatch(NUMBER, text)) for text in texts], np.bool_)
        found = np.where(is_plain | np.isinf(with_comma), with_point, with_comma)
        found[~is_plain & np.isfinite(with_point) & (with_point != found)] = np.nan
        places = np.searchsorted(cut.breaks, found, "right")
        placed = {name: ranges[at] for name, at, value in zip(given, places, found, strict=True) if np.isfinite(value)}
        if odd := [name for name in given if name not in placed]:
            warnings.append(f"{listing(odd, 3)} is none of the model's ranges, which are {listing(ranges, 5)}.")
        names = [placed.get(name, name) for name in names]
    return names
