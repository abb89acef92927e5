"""Declares the options that several questions share, such as confidence and limit, and the checks on their values."""

import math
import numbers
from functools import partial
from typing import Annotated

from rrsql.calls import option
from rrsql.errors import UsageError
from rrsql.options import Names, Option, memory_size, names_in, one_of
from rrsql.outputs.glossary import OF_MONEY
from rrsql.questions.measures import COLUMNS, MEASURES, OF_PRODUCTIVE
from rrsql.questions.rule_queries import BASES, gamma
from rrsql.thresholds import Share, share, whole


def probability(value: Share, name: str) -> float:
    return float(share(value, name))


def non_negative(value: object, name: str) -> float:
    if not isinstance(value, numbers.Real) or math.isnan(value) or value < 0:
        raise UsageError(f"{name} must be a number, 0 or more, not {value!r}.")
    return float(value)


def seconds(value: object, name: str) -> float:
    if isinstance(value, bool) or not isinstance(value, numbers.Real) or not float(value) > 0:
        raise UsageError(f"{name} must be a number of seconds above 0, not {value!r}.")
    return float(value)


def yes_or_no(value: object, name: str) -> bool:
    if value not in (True, False):
        raise UsageError(f"{name} must be True or False, not {value!r}.")
    return bool(value)


def one_item(value: Names, name: str) -> list[str]:
    """Return a list of the one item that is given, as text."""
    if len(items := names_in(value)) != 1:
        raise UsageError(f"{name} takes one item here, not {value!r}.")
    return items


def check_measures(names: list[str], _: str) -> list[str]:
    for name in names:
        one_of(name, (*MEASURES, *OF_PRODUCTIVE, "all"), "a measure")
    return [measure for name in names for measure in (MEASURES if name == "all" else [name])]


def check_sort(column: str, name: str) -> str:
    return str(one_of(column, (*COLUMNS, *MEASURES[1:], *OF_PRODUCTIVE, *OF_MONEY), name))


def check_sides(antecedent: list[str], consequent: list[str]) -> None:
    if not consequent:
        raise UsageError(f"a rule needs a consequent. Give {option('consequent')} an item.")
    if both := [item for item in antecedent if item in consequent]:
        raise UsageError(f'"{both[0]}" is on both sides of the rule. Keep it on one.')


_CONFIDENCE = "The least confidence: 0.8, 80% or 4/5."

Confidence = Annotated[Share | None, Option(_CONFIDENCE, "G", gamma, example="0.8", required=True)]
LeastConfidence = Annotated[Share | None, Option("The least confidence, if any.", "G", gamma)]
BasisConfidence = Annotated[Share | None, Option(f"{_CONFIDENCE} dg and productive need none.", "G", example="0.8")]
"""This confidence is checked later, by `confidence_of`, because some bases need no confidence."""

Basis = Annotated[str, Option("Which set of rules.", choices=tuple(BASES))]
Antecedent = Annotated[Names, Option("An item of the antecedent.", "ITEM", flag="--if")]
Consequent = Annotated[Names, Option("An item of the consequent.", "ITEM", flag="--then")]
Item = Annotated[Names, Option("An item that is on either side.", "ITEM")]
Without = Annotated[Names, Option("An item that is on neither side.", "ITEM")]
MinSize = Annotated[int | None, Option("The fewest items on both sides together.", "N", whole)]
MaxSize = Annotated[int | None, Option("The most items on both sides together.", "N", whole)]
MinLift = Annotated[float | None, Option("Above 1, the sides meet more than by chance.", "X", non_negative)]
MinCustomers = Annotated[int | None, Option("The fewest different customers behind a finding.", "N", whole)]
Likelier = Annotated[float | None, Option("Above 1, the basket makes the item likelier.", "X", non_negative)]
ProductsOnly = Annotated[bool, Option("Offer no segment, range or category.", check=yes_or_no)]
OfferConfidence = Annotated[
    Share | None, Option("The least confidence. With none, best sellers fill the list.", "G", gamma)
]
Measure = Annotated[
    Names, Option(f"Add a column: {', '.join(MEASURES)}, or all.", "NAME", check_measures, example="all")
]
Sort = Annotated[
    str | None,
    Option("A column or measure. The largest come first, or the least p_value.", "COLUMN", check_sort, example="lift"),
]
Alpha = Annotated[float, Option("The most chance that even one finding is false.", "P", probability)]
SizeTest = Annotated[
    bool,
    Option(
        "Whether to leave out the links that basket size could explain.",
        check=yes_or_no,
        flag_help="Also list the links that basket size could explain.",
    ),
]
HigherSupport = Annotated[Share | None, Option("Any support from the mined one up: 0.01, 1% or 1/100.", "S", share)]
HigherCount = Annotated[int | None, Option("The same, as a number of baskets.", "N", whole)]
Limit = Annotated[int | None, Option("Only the first N rows.", "N", partial(whole, least=0))]
TimeLimit = Annotated[float | None, Option("Stop with an error after this long.", "SECONDS", seconds)]
MemoryLimit = Annotated[
    str | None, Option("For DuckDB, which spills to disk or stops past it: 2GB.", "SIZE", memory_size)
]
