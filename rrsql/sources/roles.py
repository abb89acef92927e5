"""Tells a model's products from the segments and categories that were made beside its item column."""

from typing import Any

import numpy as np
import pyarrow.compute as pc
from numpy.typing import NDArray

from rrsql.mining.baskets import Role
from rrsql.sources.bins import form_of_ranges
from rrsql.sources.lookalikes import composed
from rrsql.sources.reading import Reading


def roles_of(names: Any, reading: Reading) -> NDArray[np.int8]:
    """Return the Role of each item. Its name tells it, since a product that is spelled like a made item is refused."""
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
