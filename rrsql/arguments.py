"""Options that several operations take."""

from collections.abc import Iterable

from rrsql.errors import UsageError
from rrsql.thresholds import Share, share, whole

Names = str | int | Iterable[str | int] | None


def names_in(given: Names) -> list[str]:
    if given is None:
        return []
    names = given if isinstance(given, Iterable) and not isinstance(given, str) else [given]
    # A whole float is spelled as it is in a source: 1001.0 is 1001.
    return [str(name).removesuffix(".0") if isinstance(name, float) else str(name) for name in names]


def gamma(confidence: Share | None) -> float:
    if confidence is None:
        raise UsageError("give a confidence, such as --confidence 0.8. `rrsql profile` helps to choose one.")
    return float(share(confidence, "confidence"))


def row_limit(limit: int | None) -> int | None:
    return None if limit is None else whole(limit, "limit", least=0)


def rule_sides(antecedent: Names, consequent: Names) -> tuple[list[str], list[str]]:
    left, right = names_in(antecedent), names_in(consequent)
    if not right:
        raise UsageError("a rule needs a consequent. Give --then ITEM.")
    if both := [item for item in left if item in right]:
        raise UsageError(f'"{both[0]}" is on both sides of the rule. Keep it on one.')
    return left, right
