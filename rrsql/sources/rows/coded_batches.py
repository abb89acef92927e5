"""Defines dictionary-encoded containers for the basket ids and the items of one batch of source rows."""

from collections.abc import Mapping
from types import MappingProxyType
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from rrsql.mining.details import Amounts
from rrsql.sources.rows.cell_text import Codes


class Coded(NamedTuple):
    """A column as codes that index the Arrow array `distinct`, which may have repeats. -1 and NULL mean no value."""

    codes: Codes
    distinct: Any

    def filled(self) -> NDArray[np.bool_]:
        """Return for each row of a dictionary-encoded column whether it has a value."""
        return np.append(self.distinct.is_valid().to_numpy(zero_copy_only=False), False)[self.codes]


class Items(NamedTuple):
    """Some items of one batch, with the row of each. `rows` is None if there is one item for each row."""

    rows: NDArray[Any] | None
    coded: Coded
    amounts: Mapping[str, Amounts] = MappingProxyType({})
    """This may have a "quantity" and a "value" for each of the items."""


class Statements(NamedTuple):
    """What some rows of one batch say of their baskets, such as the customer. `rows` is None for all the rows."""

    rows: NDArray[Any] | None
    values: Coded | NDArray[Any]
    """These are texts, or else whole numbers with BLANK for none."""


class CodedBatch(NamedTuple):
    """The basket ids and the items of `size` rows. If `keys` is None, each row is a basket."""

    size: int
    keys: Coded | None
    items: list[Items]
    facts: Mapping[str, Statements] = MappingProxyType({})
    """This has the rows' dates, customers and groups, under the keys of `Details.facts`."""

    def in_a_basket(self) -> NDArray[np.bool_]:
        """Return for each row whether it belongs to a basket, as a row that lacks its id does not."""
        return self.keys.filled() if self.keys else np.ones(self.size, np.bool_)
