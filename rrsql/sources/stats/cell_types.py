"""Classifies the text of one cell: as a number, date, code or word, or as a yes/no value of one-hot data."""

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
CROSSES = {"x", "×", "✗", "✘"}
"""In one-hot data, these crosses mean present if the other cells are blank, and absent if they are ticks."""
LETTER_PAIRS = ("tf", "yn", "jn", "sn", "on", "ox", "vx", "vf")

_PRESENT = (
    "true yes t y j s o v x × ✗ ✘ ✓ ✔ ☑ ✅ ○ 〇 ● • * + checked on present ja oui si sí sì sim tak ano igen evet ya "
    "kyllä да так 是 有 はい 예 wahr vrai verdadero verdadeiro vero waar sant sand tosi prawda pravda igaz doğru истина"
)
_ABSENT = (
    "false no f n ? - – . ☐ nan na n/a null none unchecked off absent nein nee nej nei non não nie ne nem hayır "
    "tidak ei нет ні 否 无 無 いいえ 아니오 "
    "falsch faux falso onwaar falskt falsk epätosi fałsz nepravda hamis yanlış ложь"
)
_MARKS = {"": 0.0} | dict.fromkeys(_PRESENT.split(), 1.0) | dict.fromkeys(_ABSENT.split(), 0.0)
_AMOUNT = re.compile(r"[-+]?(\d+([.,]\d*)?|[.,]\d+)(e[-+]?\d+)?", re.ASCII)
_WITH_UNIT = re.compile(r"[-−(]?(\D{1,3}[.$]? ?)?-?\d[\d.,' \xa0]*(\D{1,4})?")


@lru_cache(maxsize=1 << 16)
def kind_of(cell: Any) -> Kind:
    """Return the kind of value in a cell. A "code" has digits but is not a number: T1001, INV-7 or a hash."""
    if not isinstance(cell, str):
        return "list"
    if not cell or len(cell) > 64 or cell.isalpha():
        return "word" if cell else "blank"
    return next((kind for kind, pattern in _KINDS.items() if pattern.fullmatch(cell)), "word")


def amount(cell: Any) -> float | None:
    """Return a one-hot cell as a number: its own value, 1 for "yes", 0 for "no", or None for anything else."""
    if not isinstance(cell, str):
        return None
    text = cell.strip().lower()
    return _MARKS[text] if text in _MARKS else float(text.replace(",", ".")) if _AMOUNT.fullmatch(text) else None


def is_amount(cell: str) -> bool:
    """Return True if a cell is a number, perhaps with a currency or a unit, as in `(4.00)` or `8,50 zł`."""
    return kind_of(cell) in ("whole", "number") or bool(_WITH_UNIT.fullmatch(cell))


def is_mark(cell: Any) -> bool:
    return amount(cell) in (0, 1)


def meanings(values: set[str]) -> dict[str, float]:
    """Return the one-hot values that have an unusual meaning here, as 1 or 0: -1 for yes, or a cross beside ticks."""
    present = {value.strip().lower() for value in values if amount(value)}
    if present in ({"-1"}, {"-1.0"}):
        return {"-1": 1, "-1.0": 1}
    ticks = [mark for mark in present - CROSSES if kind_of(mark) == "word"]
    return dict.fromkeys(CROSSES, 0) if ticks and present & CROSSES and "" not in values else {}


def stem(cell: str) -> str | None:
    """Return a numbered name without its number ("item" for `Item 3`), or None if it does not end in a number."""
    numbered = re.fullmatch(r"(\D*?)[ _.#-]?\d+", cell[:100])
    return numbered[1].casefold() if numbered else None


def shown(cell: Any) -> str:
    return repr(cell if len(cell) <= 40 else cell[:40] + "…") if isinstance(cell, str) else "a list"


def shape_of(cell: str) -> object:
    """Return a cell's kind, and for a code also its leading letters, so that similar cells compare equal."""
    kind = kind_of(cell)
    return (kind, re.match(r"\D*", cell)[0]) if kind == "code" else kind  # type: ignore[index]


def before(one: str, other: str) -> bool:
    return (len(one), one) < (len(other), other)
