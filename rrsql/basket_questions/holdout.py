"""Splits a model's baskets for `evaluate`, and makes a cart of each later basket by hiding one of its products."""

import math
from fractions import Fraction
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from rrsql.calls import option
from rrsql.errors import UsageError
from rrsql.mining.baskets import Baskets, Role
from rrsql.mining.details import BLANK, DAY, as_moments
from rrsql.mining.packed_sets import Array, starts_of
from rrsql.sources.items.item_roles import roles_of
from rrsql.sources.spec import Reading
from rrsql.texts import counted, day_in_words


class Split(NamedTuple):
    """Two masks over the baskets. A basket with no date is in neither, unless the split is at random."""

    earlier: Array
    later: Array
    how: str
    """This says in a few words which baskets are the later ones."""


class Carts(NamedTuple):
    baskets: Baskets
    hidden: Array
    """This has the number of the product that was taken out of each."""


def split(baskets: Baskets, holdout: Fraction | int, chance: np.random.Generator) -> Split:
    """Hold out a share of the baskets, or their last days. Baskets of the same moment stay on one side."""
    dates = baskets.details.facts["date"].numbers if "date" in baskets.details.facts else np.full(len(baskets), BLANK)
    dated = np.sort(dates[dates != BLANK])
    if isinstance(holdout, int):
        cut = (dated.max(initial=0) // DAY - holdout + 1) * DAY
        if not len(dated) or cut <= dated[0]:
            raise UsageError(
                f"no basket is older than the last {counted(holdout, 'day')}. Shorten {option('holdout')}."
            )
    elif len(dated) and dated[0] < dated[-1]:
        cut = max(dated[len(dated) - math.ceil(holdout * len(dated))], dated[dated > dated[0]][0])
    else:
        later = np.zeros(len(baskets), np.bool_)
        later[chance.permutation(len(baskets))[: min(len(baskets) - 1, math.ceil(holdout * len(baskets)))]] = True
        return Split(
            ~later,
            later,
            "taken at random" + ", as the dates do not tell them apart" * ("date" in baskets.details.facts),
        )
    return Split((dates != BLANK) & (dates < cut), dates >= cut, f"from {day_in_words(as_moments(cut).item())} on")


def check_products(baskets: Baskets, model: str, reading: Reading) -> None:
    """Refuse a model of the table layout whose items are not one product to a line, as they give each other away."""
    if reading.layout != "table":
        return
    roles = roles_of(baskets, reading)
    products = baskets.names.filter(roles == Role.PRODUCT).to_pylist()
    columns = {name.partition("=")[0] for name in products if reading.basket}
    if (roles == Role.ATTRIBUTE).any() or (len(columns) > 1 and 2 * len(columns) <= len(products)):
        raise UsageError(
            f'the items of "{model}" are the cells of a table, so it has no products to hide. '
            f"If its rows are order lines, mine it with {option('basket')} and {option('item')}."
        )


def carts_of(baskets: Baskets, later: Array, is_product: Array, chance: np.random.Generator) -> Carts:
    """Hide a random product of each later basket that has two or more, and keep only the other products.

    A category, a range or a flag could come from the hidden product's own line, and give it away.
    """
    lists = pa.LargeListArray.from_arrays(baskets.starts, baskets.members).filter(later)
    members, owners = lists.flatten().to_numpy(), lists.value_parent_indices().to_numpy()
    sizes = np.bincount(owners[is_product[members]], minlength=len(lists))
    members, sizes = members[is_product[members] & (sizes > 1)[owners]], sizes[sizes > 1]
    if not len(sizes):
        raise UsageError(
            f"no basket that is held out has two products, so none can be hidden. Raise {option('holdout')}."
        )
    hidden = starts_of(sizes)[:-1] + chance.integers(sizes)
    kept = np.delete(members, hidden)
    return Carts(Baskets(starts_of(sizes - 1), kept, baskets.names, np.bincount(kept), None, 0), members[hidden])
