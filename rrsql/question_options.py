"""Holds the checked options of a question in one frozen object, which its query and its report both read."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from fractions import Fraction
from typing import Any, Literal

from rrsql.options import checked, typed
from rrsql.thresholds import ALPHA

MAX_LISTED = 1_000_000
"""By default, a list of all rules or of itemsets is refused if it has more rows than this."""

FILTERS = ("antecedent", "consequent", "item", "without", "min_size", "max_size", "min_lift")
"""These options keep only the rules that have certain items, a certain size or a certain lift."""

_ITEM_LISTS = ("target", "antecedent", "consequent", "item", "without")


@dataclass(frozen=True)
class QuestionOptions:
    """This holds the options of any question about a model. The methods of `Model` declare what each means.

    An option that a question does not take keeps its default. SQL reads each field as a parameter, such as `$limit`.
    """

    basis: str = ""
    """This is the kind of rules to list: a basis, "findings", or "" for a question that lists no rules."""
    confidence: float | None = None
    alpha: float = ALPHA
    size_test: bool = True
    support: Fraction | None = None
    min_count: int | None = None
    target: list[str] = field(default_factory=list)
    antecedent: list[str] = field(default_factory=list)
    consequent: list[str] = field(default_factory=list)
    item: list[str] = field(default_factory=list)
    without: list[str] = field(default_factory=list)
    maximal: bool = False
    min_size: int | None = None
    max_size: int | None = None
    min_lift: float | None = None
    min_customers: int | None = None
    min_boost: float | None = None
    products_only: bool = False
    by: str = ""
    differences: bool = False
    holdout: Fraction | int = 0
    """This is a share of the baskets, or a whole number of days."""
    seed: int = 0
    measure: list[str] = field(default_factory=list)
    sort: str | None = None
    limit: int | None = None
    max_rules: int = MAX_LISTED
    max_itemsets: int = MAX_LISTED
    query: str | None = None
    time_limit: float | None = None
    memory_limit: str | None = None

    among: list[str] = field(default_factory=list)
    """If this has items, only findings made wholly of them are listed. The explorer gives it a bundle's items."""
    only_explained: bool = False
    """If true, only the links that the size test leaves out are listed, for the explorer. `size_test` must be false."""

    needs: Literal["", "rules", "every item", "lattice"] = ""
    """This is what a question that lists no basis needs of a run: any rules, those for every item, or the lattice."""

    # rrsql fills these in: the model's name, and the label of the source that `compare` or `score` has read.
    model: str = ""
    compared_with: str | None = None
    scored: str | None = None

    @staticmethod
    def of(method: Callable[..., Any], given: Mapping[str, Any], **others: Any) -> "QuestionOptions":
        """Validate a Model method's arguments, and return them, plus any `others`, as one QuestionOptions object."""
        return typed(QuestionOptions, checked(method, given), **others)

    def named_items(self) -> list[str]:
        """Return every item that any of the options names."""
        return [item for name in _ITEM_LISTS for item in getattr(self, name)]

    def for_model(self, model: str, spellings: Mapping[str, str]) -> "QuestionOptions":
        """Return a copy that names the model, and spells each item as that model does."""
        lists: dict[str, Any] = {key: [spellings.get(item, item) for item in getattr(self, key)] for key in _ITEM_LISTS}
        return replace(self, model=model, **lists)
