"""Groups baskets into strata by their size, which is the number of products in them."""

from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from rrsql.mining.packed_sets import Array, Sets, starts_of


@dataclass(frozen=True)
class BySize:
    """This groups baskets by how many products they hold, in one or more ways (divisions).

    The first division counts all products. Each further division leaves out the products of one category.
    """

    sizes: Array
    """This holds the basket size of each group of baskets, in rising order. Every basket has one of these sizes."""
    is_product: Array | None = None
    """This says for each item number whether the item is a product. It is None if every item is a product."""
    left_out_by: Any = None
    """This Arrow array lists, for each item, the groupings of baskets by size that leave it out of the size."""
    divisions: int = 1

    @property
    def width(self) -> int:
        return len(self.sizes)

    def of(self, baskets: Sets, _: int) -> Array:
        before = baskets.starts
        if self.is_product is not None:
            before = np.append(0, self.is_product[baskets.members].cumsum())[before]
        products = np.tile(np.diff(before), (self.divisions, 1))
        if self.divisions > 1:
            divisions, total = self.left_out_by.take(baskets.members), products.shape[1]
            owners = np.repeat(np.arange(total), np.diff(baskets.starts))[pc.list_parent_indices(divisions).to_numpy()]
            np.subtract.at(products.reshape(-1), divisions.flatten().to_numpy() * total + owners, 1)
        stratum_of = np.zeros(self.sizes[-1] + 1, np.int32)
        stratum_of[self.sizes] = np.arange(self.width)
        return np.asarray(stratum_of[products])

    def with_categories(self, categories: Array, under: Array) -> Self:
        """Return this grouping of baskets by size, plus one for each category that leaves its products out of the size.

        `categories` are rising item numbers. `under` has a row of (item, category) for each item in a category.
        """
        if self.is_product is None or not len(categories):
            return self
        under = under[self.is_product[under[:, 0]] & np.isin(under[:, 1], categories)]
        products, above = under[np.argsort(under[:, 0])].T
        starts = starts_of(np.bincount(products, minlength=len(self.is_product)))
        left_out_by = pa.LargeListArray.from_arrays(starts, 1 + np.searchsorted(categories, above))
        sizes = np.arange(self.sizes[-1] + 1)
        return replace(self, sizes=sizes, left_out_by=left_out_by, divisions=1 + len(categories))
