"""Defines what baskets may carry beside their items: quantities and money, and a date, a customer and groups."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import datetime
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

DECIMALS = 6
"""Each line's quantity and value are kept to this many decimal places, so that their sums are exact."""

BLANK = -1
"""This number stands for a fact that a basket lacks."""

DAY = 86_400
YEAR_ONE = np.datetime64("0001-01-01", "s")
"""A date is kept as the seconds since this moment, so that none is negative."""


class Amounts(NamedTuple):
    """An array of decimal numbers, held as whole multiples of 10 to the power of `-decimals` in a small type."""

    units: NDArray[Any]
    decimals: int

    @staticmethod
    def of(numbers: NDArray[Any]) -> "Amounts":
        """Round finite numbers to DECIMALS places, and hold them in as few bytes as they need."""
        from rrsql.mining.order_lines import round_to

        if numbers.dtype.kind != "f":
            return Amounts(numbers.astype(smallest_type(_largest(numbers))), 0)
        units, decimals = np.empty(len(numbers), np.int32), 0
        while (largest := round_to(numbers, decimals, units)) < 0:
            decimals += 1
        kind = smallest_type(largest)
        return Amounts(
            np.rint(numbers * 10.0**decimals) if kind is np.float64 else units.astype(kind, copy=False), decimals
        )

    def largest(self, decimals: int) -> float:
        """Return the size of the largest number, in units of this many decimal places."""
        return _largest(self.units) * 10.0 ** (decimals - self.decimals)


def smallest_type(largest: float, kinds: tuple[Any, ...] = (np.int8, np.int16, np.int32)) -> Any:
    """Return the first of these types that holds whole numbers of this size, or a float, which is exact up to 9e15."""
    return next((kind for kind in kinds if largest < np.iinfo(kind).max), np.float64)


def _largest(units: NDArray[Any]) -> float:
    return max(float(units.max(initial=0)), -float(units.min(initial=0)))


class Fact(NamedTuple):
    """One fact about each basket, such as its customer, as a number that is BLANK where the basket lacks it."""

    numbers: NDArray[Any]
    names: Any = None
    """If the fact is text, the numbers are indexes into this sorted Arrow array."""
    disputed: int = 0
    """This many baskets have lines that disagree on the fact. Each of those has the value that sorts first."""

    def of(self, baskets: NDArray[np.int64] | slice) -> "Fact":
        """Return the fact for the baskets at these indexes, without the names that only others have."""
        numbers = self.numbers[baskets]
        if self.names is None:
            return self._replace(numbers=numbers)
        used = np.zeros(len(self.names) + 1, np.bool_)
        used[numbers] = True
        if used[:-1].all():
            return self._replace(numbers=numbers)
        renumbered = np.append(used[:-1].cumsum() - 1, BLANK).astype(numbers.dtype)
        return self._replace(numbers=renumbered[numbers], names=self.names.filter(used[:-1]))


class Totals(NamedTuple):
    """What all the baskets of a run come to. Each figure is None if no option named the column that it needs."""

    value: float | None = None
    customers: int | None = None
    first_date: datetime | None = None
    last_date: datetime | None = None


def as_moments(seconds: Any) -> Any:
    """Convert dates from seconds since YEAR_ONE to NumPy's datetime64."""
    return YEAR_ONE + np.asarray(seconds, np.int64).astype("timedelta64[s]")


@dataclass(frozen=True)
class Details:
    """The optional arrays of a set of baskets. Each is there only if an option named a column for it."""

    amounts: Mapping[str, Amounts] = field(default_factory=dict)
    """This may have a "quantity" and a "value" for each item of each basket, in the order of `Baskets.members`."""
    facts: Mapping[str, Fact] = field(default_factory=dict)
    """This may have each basket's "date" and "customer", its groups under `group_key`, and "bought".

    A basket has the fact "bought" if any of its lines has a quantity above 0.
    """
    totals: Totals = field(default_factory=Totals)
    """These are filled in once returns are netted off and the window is applied."""

    def __bool__(self) -> bool:
        return bool(self.amounts or self.facts)


def group_key(place: int) -> str:
    """Return the key in `Details.facts` of the column that the option `group` names at this place, from 0."""
    return f"group {place}"
