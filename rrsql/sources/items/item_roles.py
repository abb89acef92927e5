"""Classifies a model's items as products, facts about a basket (such as its store), categories or attributes."""

from collections import defaultdict
from collections.abc import Mapping
from typing import Any, Protocol

import numpy as np
import pyarrow.compute as pc
from numpy.typing import NDArray

from rrsql.mining.baskets import Role, Under
from rrsql.sources.items.lookalikes import composed
from rrsql.sources.spec import Reading
from rrsql.sources.spec.bins import NUMBER, form_of_ranges


class Counted(Protocol):
    """This is all that the roles need to know of some baskets: their number, and their items' names and counts."""

    @property
    def names(self) -> Any: ...

    @property
    def counts(self) -> NDArray[Any]: ...

    def __len__(self) -> int: ...


def products_of(baskets: Counted, reading: Reading) -> NDArray[np.bool_]:
    """Return for each item whether it can be offered as a product. So can a table's cell, unless it is a range."""
    found = np.isin(roles_of(baskets, reading), [Role.PRODUCT, Role.ATTRIBUTE])
    for cut in reading.bins() if reading.layout == "table" else ():
        for spelled in {title := reading.title(cut.column), composed(title)}:
            found &= ~pc.match_substring_regex(baskets.names, form_of_ranges(spelled)).to_numpy(zero_copy_only=False)
    return found


def roles_of(baskets: Counted, reading: Reading) -> NDArray[np.int8]:
    """Return whether each item is a product, a category or a fact such as `store=North`, judging by its name."""
    if reading.layout == "table":
        return _in_table(baskets, grouped=bool(reading.basket))
    return roles_by_name(baskets.names, reading)


def roles_by_name(names: Any, reading: Reading) -> NDArray[np.int8]:
    """Classify item names by their column= prefix as categories or facts about a basket. The rest are products."""
    roles = np.full(len(names), Role.PRODUCT, np.int8)
    made = {reading.title(column): Role.SEGMENT for column in reading.column if reading.item}
    made |= {reading.title(column): Role.CATEGORY for column in reading.category}
    binned = {reading.title(cut.column) for cut in reading.bins()}
    # Where one title starts with another, the longer has the last word.
    for title in sorted(made, key=len):
        for spelled in {title, composed(title)}:
            matches = pc.starts_with(names, f"{spelled}=")
            if title in binned:
                matches = pc.or_(matches, pc.match_substring_regex(names, form_of_ranges(spelled)))
            roles[matches.to_numpy(zero_copy_only=False)] = made[title]
    return roles


def _in_table(baskets: Counted, *, grouped: bool) -> NDArray[np.int8]:
    """Classify column=value items as products, basket facts or attributes. If `grouped`, baskets may span rows."""
    titles = pc.replace_substring_regex(baskets.names, rf"(?s)^(?:{NUMBER}<=)?([^<>=]*).*", r"\1")
    column = titles.dictionary_encode().indices.to_numpy()
    has_several = np.bincount(column, baskets.counts) > len(baskets)
    if grouped and has_several.any():
        # These are order lines. A column that has one value for a basket is a fact about it.
        return np.where(has_several[column], Role.PRODUCT, Role.SEGMENT).astype(np.int8)
    # Where most columns have one value and blanks, that value is a mark, as in a one-hot table.
    values = np.bincount(column)
    has_marks = 2 * np.count_nonzero(values == 1) > len(values)
    return np.full(len(column), Role.PRODUCT if has_marks else Role.ATTRIBUTE, np.int8)


def categories_by_column(under: Under, model: Reading) -> Mapping[tuple[str, str | None], set[str]]:
    """Return the categories that each item belongs to, keyed by the item and the name of the category's column."""
    titles = {category: model.title_in(category) for category in {category for _, category in under}}
    found = defaultdict(set)
    for item, category in under:
        found[item, titles[category]].add(category)
    return found
