"""What a guess about a source gives. Reading follows the verdict, and guesses nothing itself."""

import logging
from dataclasses import dataclass
from typing import Generic, TypeVar

Value = TypeVar("Value", covariant=True)

log = logging.getLogger("rrsql")


@dataclass(frozen=True)
class Verdict(Generic[Value]):
    value: Value
    reason: str

    def noted(self, what: str, label: str) -> Value:
        log.debug(f"The {what} of {label} is {self.value!r}: {self.reason}.")
        return self.value
