"""A finding in plain words. The explorer's `static/sentence.js` writes the same."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple


class Comparison(NamedTuple):
    """The baskets that a finding is compared with, which give its baseline. The default is all baskets."""

    against: Sequence[str] = ()
    """The items that all those baskets have."""
    same_size: bool = False
    as_kit: bool = False
    """The baseline is estimated from the baskets' size, as there may be no others of that size to count."""


def percent(share: float) -> str:
    """As few digits as keep it apart from none and from all."""
    value, digits = 100 * share, 0
    while 0 < value < 100 and (value * 10**digits < 9.5 or (100 - value) * 10**digits <= 0.5):
        digits += 1
    return f"{int(value * 10**digits + 0.5) / 10**digits:.{digits}f}%"


def together(items: Sequence[str]) -> str:
    return " and ".join(filter(None, [", ".join(items[:-1]), items[-1]]))


def sentence(finding: Mapping[str, Any], comparison: Comparison) -> str:
    others = "baskets of the same size" if comparison.same_size else "all baskets"
    having = f" with {together(comparison.against)}" if comparison.against else ""
    return (
        f"{percent(finding['confidence'])} of baskets with {together(finding['antecedent'])} have "
        f"{together(finding['consequent'])}, against {percent(finding['baseline'])} "
        f"{'expected of' if comparison.as_kit else 'of'} {others}{having}."
    )
