"""Defines how a numeric column is cut into ranges (bins), each of which becomes an item such as `age<30`."""

import math
import numbers
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from itertools import pairwise
from typing import Any

from rrsql.errors import UsageError
from rrsql.options import as_text
from rrsql.texts import is_collection

NUMBER = r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?"
MAX_RANGES = 1000
DIGITS = 7


@dataclass(frozen=True)
class Bin:
    """The binning of one column, by a number of ranges or by breaks. Its `str` is what `--bin` takes."""

    column: str
    ranges: int = 3
    breaks: tuple[float, ...] = ()
    """These are the boundaries between a numeric column's ranges. Unless given, they are empty until data is read."""

    @staticmethod
    def of(text: str) -> "Bin":
        if found := re.fullmatch(r"(?s)(.+):\s*(-?\d{1,9})", text):
            return _checked(found[1], int(found[2]))
        if found := re.fullmatch(rf"(?s)(.+)=\s*({NUMBER}(?:\s*,\s*{NUMBER})*)", text):
            breaks = list(map(float, found[2].split(",")))
            if breaks != sorted(breaks):
                raise UsageError(f"the breaks in {text} must rise, and have no commas within a number.")
            return _checked(found[1], breaks)
        return Bin(text)

    def __str__(self) -> str:
        return f"{self.column}={','.join(map(as_text, self.breaks))}" if self.breaks else f"{self.column}:{self.ranges}"

    def items(self, title: str) -> list[str]:
        """Return the item name of each range, such as `30<=age<40`, from the lowest range up."""
        at = list(map(as_text, self.breaks))
        return [f"{title}<{at[0]}", *(f"{low}<={title}<{high}" for low, high in pairwise(at)), f"{title}>={at[-1]}"]

    def fitted(self, rising: Sequence[float]) -> "Bin":
        """Return this column's binning with boundaries at the quantiles of the sorted values, unless it has some."""
        if self.breaks or not len(rising):
            return self
        places = (Fraction((len(rising) - 1) * step, self.ranges) for step in range(1, self.ranges))
        found = (_between(float(rising[math.floor(at)]), float(rising[math.ceil(at)]), at % 1) for at in places)
        return replace(self, breaks=tuple(sorted(set(found))))


def form_of_ranges(title: str) -> str:
    """Return a regular expression, for Python or Arrow, that matches any range item of this column."""
    exact = re.sub(r"[^\w\x80-\U0010ffff]", lambda sign: f"\\x{ord(sign[0]):02x}", title)
    return f"^(({NUMBER}<=)?{exact}<|{exact}>=){NUMBER}$"


def _between(low: float, high: float, share: Fraction) -> float:
    """Interpolate a bin boundary between two values, rounded for display but never so that a row changes range."""
    if low == high:
        return low
    exact = float(Fraction(low) * (1 - share) + Fraction(high) * share)
    rounded = (float(f"{exact:.{digits}g}") for digits in range(DIGITS, 18))
    return next((value for value in rounded if low < value < high), high)


def _checked(column: str, how: Any) -> Bin:
    if how is None:
        return Bin(column)
    if isinstance(how, numbers.Integral):
        if not 2 <= int(how) <= MAX_RANGES:
            raise UsageError(f'"{column}" can be cut into 2 to {MAX_RANGES:,} ranges, not {how}.')
        return Bin(column, int(how))
    texts = list(map(as_text, how)) if is_collection(type(how)) else []
    if not texts or not all(re.fullmatch(NUMBER, text) and math.isfinite(float(text)) for text in texts):
        raise UsageError(f'"{column}" is cut by a number of ranges, or at a list of finite breaks, not {how!r}.')
    return Bin(column, breaks=tuple(sorted(set(map(float, texts)))))


def written(given: Iterable[str] | Mapping[Any, Any], _: str) -> list[str]:
    """Check the value of the `bin` option, and return it as a list of texts such as `age:3` or `age=30,40`."""
    if isinstance(given, Mapping):
        return [str(_checked(as_text(column), how)) for column, how in given.items()]
    return [text for text in given if Bin.of(text)]
