"""Splits a model's baskets for `evaluate`, and makes a cart of each later basket by hiding one of its products."""

import math
from fractions import Fraction
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from rrsql.basket_questions import basket_groups
from rrsql.calls import option
from rrsql.errors import UsageError
from rrsql.mining.baskets import Baskets, Role, numbered_under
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


def carts_of(baskets: Baskets, later: Array, is_product: Array, reading: Reading, chance: np.random.Generator) -> Carts:
    """Hide a random product of each later basket that has two or more, and anything that would give it away."""
    lists = pa.LargeListArray.from_arrays(baskets.starts, baskets.members).filter(later)
    members, owners = lists.flatten().to_numpy(), lists.value_parent_indices().to_numpy()
    products = np.flatnonzero(is_product[members])
    sizes = np.bincount(owners[products], minlength=len(lists))
    if not (usable := sizes > 1).any():
        raise UsageError(
            f"no basket that is held out has two products, so none can be hidden. Raise {option('holdout')}."
        )
    hidden = products[starts_of(sizes)[:-1][usable] + chance.integers(sizes[usable])]
    kept = is_product[members] & usable[owners]
    kept[hidden] = False
    kept |= _are_known(baskets, is_product, reading)[members] & usable[owners]
    kept |= _are_categories_of(kept, members, owners, numbered_under(baskets))
    starts, counts = starts_of(np.bincount(owners[kept], minlength=len(lists))[usable]), np.bincount(members[kept])
    return Carts(Baskets(starts, members[kept], baskets.names, counts, None, 0), members[hidden])


def _are_known(baskets: Baskets, is_product: Array, reading: Reading) -> Array:
    """Return for each item whether it is a fact about a whole basket, such as its store, and not about a line."""
    known = ~is_product & (roles_of(baskets, reading) != Role.CATEGORY)
    titles = np.array([reading.title_in(item) for item in baskets.names.filter(known).to_pylist()], object)
    of_lines = {title for title in set(titles) - {None} if basket_groups.has_several(baskets, title)}
    known[known] = [title not in of_lines for title in titles]
    return np.asarray(known)


def _are_categories_of(kept: Array, members: Array, owners: Array, under: Array) -> Array:
    """Return for each member of some baskets whether it is a category of one that is kept in the same basket."""
    lines = pa.table({"basket": owners[kept], "item": members[kept].astype(np.int64)})
    implied = lines.join(pa.table({"item": under[:, 0], "category": under[:, 1]}), "item", join_type="inner")
    return np.isin(owners << 32 | members, implied["basket"].to_numpy() << 32 | implied["category"].to_numpy())
