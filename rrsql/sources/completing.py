"""Lists of items have no columns, so for a model with categories they get those that it knows."""

import logging
from collections import defaultdict

import numpy as np
import pyarrow as pa

from rrsql.errors import listing
from rrsql.mining.baskets import Baskets, Under
from rrsql.sources.numbering import Coded, Collector, Items
from rrsql.sources.reading import Reading
from rrsql.sources.spelling import TEXT

log = logging.getLogger("rrsql")


def completed(baskets: Baskets, read_as: Reading, model: Reading, under: Under) -> Baskets:
    """Baskets that were read with the model's columns stay as they are."""
    if read_as.item or not model.item:
        return baskets
    names, titles = baskets.names.to_pylist(), dict(model.titles)
    for title in (titles.get(name, name) for name in model.column):
        if not any(f"{title}{sign}" in name for name in names for sign in ("=", "<", ">=")):
            log.warning(f'These lists have no item for the column "{title}". Its rules count them as lacking it.')
    if not model.category:
        return baskets
    above = defaultdict(list)
    for item, category in under:
        above[item].append(category)
    sure = [above[name] if len(above[name]) <= len(model.category) else [] for name in names]
    made = tuple(f"{title}{sign}" for title in titles.values() for sign in ("=", "<", ">="))
    if lacking := [
        name for name, of in zip(names, sure, strict=True) if not (of or any(part in name for part in made))
    ]:
        log.warning(f"The model knows no one category for {listing(lacking, 5)}, so none is added.")
    owners = np.repeat(np.arange(len(baskets), dtype=np.int32), np.diff(baskets.starts))
    levels = [names, *([of[level] if level < len(of) else None for of in sure] for level in range(len(model.category)))]
    collector = Collector("the lists")
    collector.add(
        len(baskets), None, [Items(owners, Coded(baskets.members, pa.array(level, TEXT))) for level in levels]
    )
    return collector.baskets(lambda names: names)
