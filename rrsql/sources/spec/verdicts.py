"""The two outcomes of a guess about a source: a verdict, or an ambiguity with the options that would settle it."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any, Generic, TypeVar

from rrsql.calls import option
from rrsql.errors import Error, SourceError

Value = TypeVar("Value", covariant=True)

Fix = Mapping[str, Any]
"""A fix is a set of options, by name, that would settle an ambiguity."""


@dataclass(frozen=True)
class Verdict(Generic[Value]):
    """The result of a guess about a source, with the reason that `--dry-run` shows for it."""

    value: Value
    reason: str


class Ambiguity(Exception):
    """The source cannot be read with certainty. `fixes` are the options that might settle it, the likeliest first.

    If none of them does, the text `unsure` takes the place of the cause.
    """

    def __init__(self, cause: str | Error, fixes: Iterable[Fix] = (), otherwise: str = "", unsure: str = "") -> None:
        self.error = SourceError(cause) if isinstance(cause, str) else cause
        self.fixes, self.otherwise, self.unsure = list(fixes), otherwise, unsure
        super().__init__(str(self.error))


def written(fix: Fix) -> str:
    """Return suggested options as text for a message, written as the caller would type them."""
    return " and ".join(option(name, value) for name, value in fix.items())
