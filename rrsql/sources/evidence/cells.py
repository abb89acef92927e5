"""What kind of thing one cell holds."""

import re
from functools import lru_cache
from typing import Any, Literal

Kind = Literal["blank", "whole", "number", "date", "code", "word", "list"]

_TIME = r"\d\d?:\d\d(:\d\d([.,]\d+)?)?( ?[ap]m)?(z| ?utc| ?[+-]\d\d(:?\d\d)?)?"
_DAY = (
    r"\d{4}[-/.年]\d\d?[-/.月]\d\d?日?|\d\d?([-/]\d\d?[-/]|\. ?\d\d?\. ?)(\d\d){1,2}"
    r"|\d\d?[- ][^\W\d]{3,9}\.?[- ](\d\d){1,2}|[^\W\d]{3,9} \d\d?, \d{4}"
)
_KINDS: dict[Kind, re.Pattern[str]] = {
    "whole": re.compile(r"-?\d+(\.0)?"),
    "date": re.compile(rf"({_DAY})([ t]{_TIME})?|{_TIME}", re.IGNORECASE),
    "number": re.compile(r"[-+]?[$€£¥₹]? ?-?(\d[\d,.' \xa0]*|[.,]\d+)(e[-+]?\d+)? ?[$€£¥₹%]?", re.IGNORECASE),
    "code": re.compile(r"([^\W\d]{0,12}[-_#/ ]?\d[\d_/-]*[A-Za-z]{0,2}|(?=\D*\d\D*\d)[\w-]{6,64}):?"),
}

SPREADSHEET_ERRORS = ("#REF!", "#N/A", "#VALUE!", "#DIV/0!", "#NAME?", "#NUM!", "#NULL!", "#SPILL!", "#CALC!")

PLAIN_MARKS = {"", "0", "1", "true", "false", "yes", "no"}
_PRESENT = "true yes t y x × ✓ ✔ ☑ ja j oui si sí sì sim tak ano evet да wahr vrai verdadero vero истина 是 ○"
_ABSENT = "false no f n ? - nan na n/a null none nein nee nej non não nie ne hayır нет falsch faux falso ложь 否"
_MARKS = {"": 0.0} | dict.fromkeys(_PRESENT.split(), 1.0) | dict.fromkeys(_ABSENT.split(), 0.0)
_AMOUNT = re.compile(r"[-+]?(\d+([.,]\d*)?|[.,]\d+)(e[-+]?\d+)?", re.ASCII)


@lru_cache(maxsize=1 << 16)
def kind_of(cell: Any) -> Kind:
    """A code has digits, and is no number: T1001, INV-7 or a hash."""
    if not isinstance(cell, str):
        return "list"
    if not cell or len(cell) > 64 or cell.isalpha():
        return "word" if cell else "blank"
    return next((kind for kind, pattern in _KINDS.items() if pattern.fullmatch(cell)), "word")


def amount(cell: Any) -> float | None:
    """A one-hot cell as a number: 1 for a mark of presence, 0 for one of absence, and None if it is neither."""
    if not isinstance(cell, str):
        return None
    text = cell.strip().lower()
    return _MARKS[text] if text in _MARKS else float(text.replace(",", ".")) if _AMOUNT.fullmatch(text) else None


def is_mark(cell: Any) -> bool:
    return amount(cell) in (0, 1)


def stem(cell: str) -> str | None:
    """What is left of `Item 3` or `V3` without its number."""
    numbered = re.fullmatch(r"(\D*?)[ _.#-]?\d+", cell[:100])
    return numbered[1].casefold() if numbered else None


def shown(cell: Any) -> str:
    return repr(cell if len(cell) <= 40 else cell[:40] + "…") if isinstance(cell, str) else "a list"
