"""Writes the error for an ambiguous source, with a corrected call that has been tried on its first rows."""

from collections.abc import Callable, Collection
from dataclasses import dataclass, field, replace
from typing import Any

from rrsql.calls import call
from rrsql.errors import Error
from rrsql.sources.spec import Ambiguity, Reading

MAX_TRIALS = 30


@dataclass
class Adviser:
    reading: Reading
    trial: Callable[[Reading], str]
    """This function reads the source's first rows with other options, and describes the baskets that result."""
    allowed: Collection[str] | None = None
    """An error's suggested command may change only these options, as the command takes no others. None allows any."""
    _tried: list[Reading] = field(default_factory=list)

    def refusal(self, ambiguity: Ambiguity, **shown: Any) -> Error:
        """Return the error for an ambiguous source, suggesting a call with options that work, plus those in `shown`."""
        found = self._settle(ambiguity, {})
        causes, changes, outcome = found or ([], {}, "")
        first = str(ambiguity.error) if found or not ambiguity.unsure else ambiguity.unsure
        lines = [first, *(cause[0].upper() + cause[1:] for cause in causes)]
        if found and (command := call(changes | shown)):
            lines += [f"Tried on its top, this gives {outcome}:", f"  {command}"]
        return type(ambiguity.error)("\n".join([*lines, *filter(None, [ambiguity.otherwise])]))

    def _settle(self, ambiguity: Ambiguity, changes: dict[str, Any]) -> tuple[list[str], dict[str, Any], str] | None:
        """Try suggested options until some read the source. Return further problems met, those options and the result.

        Return None if none work. One option may bring the next ambiguity to light, as the right encoding does a header.
        """
        for fix in ambiguity.fixes:
            wanted = changes | dict(fix)
            reading = replace(self.reading, **wanted)
            if reading in (self.reading, *self._tried) or len(self._tried) >= MAX_TRIALS:
                continue
            if self.allowed is not None and not wanted.keys() <= set(self.allowed):
                continue
            self._tried.append(reading)
            try:
                reading.check()
                return [], wanted, self.trial(reading)
            except Ambiguity as further:
                if found := self._settle(further, wanted):
                    return [str(further.error), *found[0]], *found[1:]
            except Error:
                continue
        return None
