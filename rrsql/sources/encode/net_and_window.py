"""Turns the baskets as they were read into those to mine: returns are netted off, and the window is applied.

This comes after all files and appends have been joined, as a later line can return an earlier purchase.
"""

from concurrent.futures import ThreadPoolExecutor
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from rrsql.mining.baskets import Baskets, Role, numbered_under
from rrsql.mining.details import BLANK, DAY, Amounts, Details, Totals, as_moments, smallest_type
from rrsql.sources.encode.group_pairs import STEP


class Choice(NamedTuple):
    """Which of the baskets that were read are to be mined, and how many are left out for each reason."""

    kept: NDArray[np.bool_]
    credit_notes: int
    undated: int
    too_old: int


def choose(read: Baskets, window: int | None) -> Choice:
    """Pick the baskets that have a line with a quantity above 0, and whose day is within the window if there is one."""
    facts = read.details.facts
    bought = facts["bought"].numbers != BLANK if "bought" in facts else np.ones(len(read), np.bool_)
    dated = recent = bought
    if window:
        days = facts["date"].numbers // DAY
        dated = bought & (facts["date"].numbers != BLANK)
        recent = dated & (days > days.max(where=dated, initial=0) - window)
    return Choice(recent, *(-np.diff([len(read), *map(np.count_nonzero, (bought, dated, recent))])).tolist())


def netted(read: Baskets, chosen: NDArray[np.bool_], roles: NDArray[np.int8], *, in_place: bool) -> Baskets:
    """Return the chosen baskets as if read alone, with only the items whose quantities add up to above 0.

    With `in_place`, they take the memory of `read`, which is of no use afterwards.
    """
    from rrsql.mining.order_lines import count_into, pack

    amounts = (
        _without_returned_products(read, roles) if "quantity" in read.details.amounts else dict(read.details.amounts)
    )
    is_bought = amounts.pop("quantity").units > 0 if "quantity" in amounts else np.ones(len(read.members), np.bool_)
    kept = np.flatnonzero(chosen)

    def packed(source: NDArray[Any]) -> tuple[NDArray[np.int64], NDArray[Any]]:
        return pack(source, read.starts, kept, is_bought, source if in_place else np.empty_like(source))

    def details() -> Details:
        return Details(
            {name: some._replace(units=packed(some.units)[1]) for name, some in amounts.items()},
            {name: fact.of(kept) for name, fact in read.details.facts.items() if name != "bought"},
        )

    with ThreadPoolExecutor(1) as beside:
        found = beside.submit(details)
        (starts, members), counts = packed(read.members), np.zeros(len(read.names), np.int64)
        count_into(counts, members)
        if not counts.all():
            renumbered = (np.cumsum(counts > 0) - 1).astype(np.int32)
            for piece in np.array_split(members, len(members) // STEP + 1):
                piece[:] = renumbered.take(piece)
    keys, names = None if read.keys is None else read.keys.take(kept), read.names.filter(counts > 0)
    return Baskets(starts, members, names, counts[counts > 0], keys, read.skipped, read.under, found.result())


def totals_of(baskets: Baskets, roles: NDArray[np.int8]) -> Totals:
    """Return the value of all the baskets' products, their number of customers, and their first and last date."""
    money, facts, totals = baskets.details.amounts.get("value"), baskets.details.facts, Totals()
    if money is not None:
        is_product = roles == Role.PRODUCT
        units = money.units.sum(dtype=np.float64, where=is_product.all() or is_product[baskets.members])
        totals = totals._replace(value=float(units) / 10**money.decimals)
    if "customer" in facts:
        totals = totals._replace(customers=len(facts["customer"].names))
    if "date" in facts and len(dates := facts["date"].numbers[facts["date"].numbers != BLANK]):
        totals = totals._replace(first_date=as_moments(dates.min()).item(), last_date=as_moments(dates.max()).item())
    return totals


def _without_returned_products(read: Baskets, roles: NDArray[np.int8]) -> dict[str, Amounts]:
    """Return the amounts, with those of each product that is not in its basket taken off its categories' amounts."""
    under, amounts = numbered_under(read), read.details.amounts
    if not len(under := under[roles[under[:, 0]] == Role.PRODUCT]):
        return dict(amounts)
    from rrsql.mining.order_lines import Finder

    products, categories = under[np.argsort(under[:, 0])].T
    returned = np.flatnonzero(amounts["quantity"].units <= 0)
    first, last = (np.searchsorted(products, read.members[returned], side) for side in ("left", "right"))
    returned = returned.repeat(last - first)
    above = categories[(last - (last - first).cumsum()).repeat(last - first) + np.arange(len(returned))]
    owners = np.searchsorted(read.starts, returned, "right") - 1
    found = Finder(read.starts, read.members, len(read.names)).places(owners, above)
    # Without its returns, a category can come to more than any sum so far.
    kinds = {
        name: smallest_type(read.widest * some.largest(some.decimals), (np.int16, np.int32))
        for name, some in amounts.items()
    }
    corrected = {name: some._replace(units=some.units.astype(kinds[name])) for name, some in amounts.items()}
    for units, _ in corrected.values():
        np.subtract.at(units, found[found >= 0], units[returned[found >= 0]])
    return corrected
