"""Describes how a model's mining is limited: to short rules, or to the rules that predict some targets."""

from dataclasses import dataclass
from typing import Self

from rrsql.calls import option
from rrsql.errors import UsageError

SHORT = 3
"""This cap is suggested to reach a lower support."""

TARGET_MAX_SIZE = 4
"""With a target and no other cap, rules have at most this many items."""

TARGET_MIN_COUNT = 10
"""With a target and no support, this is the min count, unless it gives too many antecedents."""


@dataclass(frozen=True)
class Scope:
    """A scope says which rules are mined. The default is all of them, and only then is there a lattice."""

    max_size: int | None = None
    """Rules and itemsets have at most this many items. It is always set if there are targets."""
    targets: tuple[str, ...] = ()

    @classmethod
    def of(cls, max_size: int | None, targets: list[str] | None) -> Self:
        """Return the scope for the options of `mine`, or for a stored row, with the defaults filled in."""
        if targets and max_size == 1:
            raise UsageError(
                f"a rule has two items or more, so {option('target')} needs a higher {option('max_size')}."
            )
        return cls(max_size or (TARGET_MAX_SIZE if targets else None), tuple(sorted(set(targets or ()))))

    @property
    def is_limited(self) -> bool:
        return self.max_size is not None

    def columns(self) -> dict[str, object]:
        """Return the values of the columns in which a model and its runs store this."""
        return {"max_size": self.max_size, "targets": list(self.targets) or None}

    def __str__(self) -> str:
        """Return what a limited model has, as in "rules of at most 3 items that predict churn=yes"."""
        size = f"of at most {self.max_size:,} item{'s' * (self.max_size != 1)}"
        return (
            f"rules {size} that predict {' or '.join(self.targets)}" if self.targets else f"rules and itemsets {size}"
        )


WHOLE = Scope()
