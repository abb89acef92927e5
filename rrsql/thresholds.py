"""Parses support and confidence as users write them (0.01, 1%, 1/100) into exact fractions."""

import math
import numbers
import re
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction

from rrsql.calls import option
from rrsql.errors import UsageError

Share = str | int | float | Decimal | Fraction

ALPHA = 0.05
"""This is the default significance level: the chance that any finding is false. Bundles always use it."""

_WRITTEN = re.compile(r"([+-]?(?:\d+/\d+|(?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d{1,2})?))\s*(%?)", re.ASCII)


def share(value: Share, name: str, *, zero_allowed: bool = False) -> Fraction:
    """Parse a share such as 0.01, "1%" or "1/100" into a fraction in (0, 1], or raise UsageError."""
    exact = _as_fraction(value)
    if exact is None:
        raise UsageError(f"{name} must be a number such as 0.01, 1% or 1/100, not {value!r}.")
    if exact > 1:
        offers = [f"{value}%"] if exact <= 100 and not re.search("[%/]", str(value)) else []
        if name == "support" and exact.denominator == 1 and "%" not in str(value):
            offers.append(option("min_count", int(exact)))
        advice = f"Did you mean {' or '.join(offers)}?" if offers else "Write it as 0.01, 1% or 1/100."
        raise UsageError(f"{name} must be at most 1 (100%), not {value}. {advice}")
    if exact < 0 or (exact == 0 and not zero_allowed):
        least = "0 or more" if zero_allowed else "above 0"
        raise UsageError(f"{name} must be {least}, not {value}. Write it as 0.01, 1% or 1/100.")
    return exact


def _as_fraction(value: object) -> Fraction | None:
    if isinstance(value, Fraction):
        return value
    if isinstance(value, float) and math.isfinite(value):
        # The float 5/6 prints as a shade more than five sixths, and would ask for six baskets of six.
        simple = Fraction(value).limit_denominator(10**7)
        return simple if float(simple) == value else Fraction(str(value))
    written = _WRITTEN.fullmatch(str(value).strip())
    try:
        return Fraction(written[1]) / (100 if written[2] else 1) if written else None
    except (ZeroDivisionError, ValueError):
        return None


def whole(value: object, name: str, least: int = 1, most: int = 2**31 - 2) -> int:
    """Return the value as an int, or raise UsageError unless it is a whole number from `least` to `most`."""
    if isinstance(value, bool) or not isinstance(value, numbers.Integral) or not least <= int(value) <= most:
        raise UsageError(f"{name} must be a whole number from {least} to {most:,}, not {value!r}.")
    return int(value)


@dataclass(frozen=True)
class Support:
    """The minimum support, as a share of the baskets or as a count. If neither is set, rrsql chooses it."""

    share: Fraction | None = None
    count: int | None = None

    @staticmethod
    def of(support: Share | None, min_count: int | None) -> "Support":
        if support is not None and min_count is not None:
            raise UsageError(f"give {option('support')} or {option('min_count')}, not both.")
        if support is not None:
            return Support(share=share(support, "support"))
        return Support(count=None if min_count is None else whole(min_count, "min count"))

    def min_count(self, baskets: int) -> int | None:
        return self.count if self.share is None else math.ceil(self.share * baskets)
