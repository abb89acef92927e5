"""A finding in plain words. The explorer's `static/sentence.js` writes the same."""

from collections.abc import Mapping, Sequence
from typing import Any


def percent(share: float) -> str:
    """As few digits as keep it apart from none and from all."""
    value, digits = 100 * share, 0
    while 0 < value < 100 and (value * 10**digits < 9.5 or (100 - value) * 10**digits <= 0.5):
        digits += 1
    return f"{int(value * 10**digits + 0.5) / 10**digits:.{digits}f}%"


def together(items: Sequence[str]) -> str:
    return " and ".join(filter(None, [", ".join(items[:-1]), items[-1]]))


def sentence(finding: Mapping[str, Any]) -> str:
    overall = finding["confidence"] / finding["lift"]
    simpler = f", and {percent(finding['baseline'])} at best with fewer of these" * (len(finding["antecedent"]) > 1)
    return (
        f"{percent(finding['confidence'])} of baskets with {together(finding['antecedent'])} have "
        f"{together(finding['consequent'])}, against {percent(overall)} of all{simpler}."
    )
