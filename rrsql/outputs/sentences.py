"""Words a finding or a driver as a plain English sentence."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

FEW_CUSTOMERS = 10
"""A finding or a bundle with fewer customers than this may be only their habit, and its sentence says so."""


class Comparison(NamedTuple):
    """This describes the baskets that a finding is compared with to get its baseline. The default is all baskets."""

    against: Sequence[str] = ()
    """A finding's baseline is measured on the baskets that have all of these items."""
    same_size: bool = False
    as_kit: bool = False
    """This is true if the baseline was estimated from basket size, as no other baskets of that size may exist."""


def percent(share: float, digits: int = 0) -> str:
    """Return a share as a percentage, with these decimals or as many as keep it from rounding to 0% or 100%."""
    value = 100 * share
    while 0 < value < 100 and (value * 10**digits < 9.5 or (100 - value) * 10**digits <= 0.5):
        digits += 1
    return f"{int(value * 10**digits + 0.5) / 10**digits:.{digits}f}%"


def least_support(min_count: int, baskets: int) -> str:
    """Return a min count as a percentage of two digits. It is rounded down, so that no row can fall short of it."""
    digits = 0
    while (rounded := 100 * min_count * 10**digits // baskets) < 10:
        digits += 1
    return f"{rounded / 10**digits:.{digits}f}%"


def joined_with_and(items: Sequence[str]) -> str:
    return " and ".join(filter(None, [", ".join(items[:-1]), items[-1]]))


def sentence(finding: Mapping[str, Any], comparison: Comparison) -> str:
    others = "baskets of the same size" if comparison.same_size else "all baskets"
    having = f" with {joined_with_and(comparison.against)}" if comparison.against else ""
    return (
        f"{percent(finding['confidence'])} of baskets with {joined_with_and(finding['antecedent'])} have "
        f"{joined_with_and(finding['consequent'])}, against {percent(finding['baseline'])} "
        f"{'expected of' if comparison.as_kit else 'of'} {others}{having}. {few_customers(finding)}"
    ).rstrip()


def few_customers(row: Mapping[str, Any]) -> str:
    """Return a sentence that warns of a finding or a bundle with few customers, or "" if it needs none."""
    if (customers := row.get("customers")) is None or customers >= FEW_CUSTOMERS:
        return ""
    who = {0: "No known customer is", 1: "Only 1 known customer is"}.get(
        customers, f"Only {customers} known customers are"
    )
    return f"{who} behind it."


def to_offer(link: Mapping[str, Any]) -> str:
    """Return a sentence, with a space before it, on the baskets that have a link's first item and lack its second."""
    lacking = link["antecedent_count"] - link["count"]
    return f" The other {lacking:,} could be offered it." if lacking > 1 and not few_customers(link) else ""


def driver_sentence(driver: Mapping[str, Any]) -> str:
    """Word a driver, whose `overall` is the target's share of all baskets, and say what it adds to earlier ones."""
    own = (
        f"{percent(driver['confidence'])} of the {driver['antecedent_count']:,} baskets with "
        f"{joined_with_and(driver['antecedent'])} have {driver['consequent'][0]}, "
        f"against {percent(driver['overall'])} of all baskets."
    )
    if driver["added"] == driver["antecedent_count"]:
        return own
    share = percent(driver["added_confidence"])
    return f"{own} Of the {driver['added']:,} that no earlier driver covers, {share} have it."


Pieces = list[str | dict[str, str]]
"""These are the parts of a sentence in order: its words as text, and each item as its `side` and its name, `item`."""


def finding_in_pieces(finding: Mapping[str, Any], comparison: Comparison) -> Pieces:
    """Return a finding's sentence with its items apart, for a page to mark them up."""
    named = {**finding, "against": comparison.against}
    marks = _marks(named, "antecedent", "consequent", "against")
    return _pieces(sentence({**finding, **marks}, comparison._replace(against=marks["against"])), named)


def driver_in_pieces(driver: Mapping[str, Any]) -> Pieces:
    """Return a driver's sentence with its items apart, for a page to mark them up."""
    return _pieces(driver_sentence({**driver, **_marks(driver, "antecedent", "consequent")}), driver)


def _marks(row: Mapping[str, Any], *sides: str) -> dict[str, list[str]]:
    """Return a stand-in for each item, so that no name can be taken for a part of the sentence."""
    return {side: [f"|{side} {at}|" for at in range(len(row[side]))] for side in sides}


def _pieces(marked: str, row: Mapping[str, Any]) -> Pieces:
    def item(side: str, at: str) -> dict[str, str]:
        return {"side": side, "item": row[side][int(at)]}

    return [item(*piece.split()) if at % 2 else piece for at, piece in enumerate(marked.split("|"))]
