"""Bytes become text: by their mark, as UTF-8, or in a legacy encoding where only one is plausible."""

import codecs
import re

from rrsql.errors import SourceError, UsageError
from rrsql.sources.verdicts import Verdict

_MARKS = [
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF32_LE, "utf-32-le"),
    (codecs.BOM_UTF32_BE, "utf-32-be"),
    (codecs.BOM_UTF16_LE, "utf-16-le"),
    (codecs.BOM_UTF16_BE, "utf-16-be"),
]

_LOWER, _UPPER = "a-zß-öø-ÿœšž", "A-ZÀ-ÖØ-ÞŒŠŽŸ"
_NOT_WESTERN = re.compile(
    rf"[{_LOWER}][À-ÖØ-ÞŒŠŽŸ]"  # a capital inside a word
    rf"|[{_LOWER}{_UPPER}][^\0-\x7f{_LOWER}{_UPPER}\xa0\xad’‘´–—…·×®™°][{_LOWER}]"  # a sign inside a word
    r"|[^\0-\x7f\xa0]{4}"
    r"|[ƒ†‡ˆ‰˜¤¦¨¬¯¶¸]"
)


def judge(data: bytes, label: str, given: str | None, usual: str | None) -> Verdict[str]:
    """The encoding. `usual` settles doubt where nothing is `given`."""
    if marked := next((name for mark, name in _MARKS if data.startswith(mark)), None):
        return Verdict(marked, "it starts with that byte-order mark")
    if given:
        return Verdict(given, "it was named")
    wide = _wide(data)
    try:
        data.decode(wide or "utf-8")
    except UnicodeError as error:
        _refuse_binary(data.decode("latin-1"), label)
        if not wide:
            return _legacy(data, usual, f"{label}, line {_line(data, 'utf-8', error)},")
    return Verdict(wide, "every other byte tends to be zero") if wide else Verdict("utf-8", "all of it is valid")


def decode(data: bytes, encoding: str, label: str) -> str:
    """The text, with \\n ending each line."""
    try:
        text = data.decode(encoding)
    except LookupError:
        raise UsageError(f'there is no encoding "{encoding}". Try utf-8, utf-16, windows-1252 or gbk.') from None
    except UnicodeError as error:
        raise SourceError(
            f"{label}, line {_line(data, encoding, error)}, is not valid {encoding}. "
            "Mend the file, or name another --encoding."
        ) from None
    _refuse_binary(text, label)
    if "\r" in text:
        text = text.replace("\r\n", "\n").replace("\r", "\n")
    return text.removeprefix("\ufeff").removesuffix("\x1a")


def _line(data: bytes, encoding: str, error: UnicodeError) -> int:
    return data[: getattr(error, "start", 0)].decode(encoding, "replace").count("\n") + 1


def _wide(data: bytes) -> str | None:
    """UTF-16 without a mark shows in its zero bytes, nearly all of which are on one side."""
    even, odd = data[:4096:2].count(0), data[1:4096:2].count(0)
    if max(even, odd) > max(10 * min(even, odd), min(len(data), 4096) // 20):
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def _refuse_binary(text: str, label: str) -> None:
    start = text[:4096]
    if "\0" in text or len(re.findall("[\x01-\x06\x0e-\x19]", start)) > 2 + len(start) // 50:
        line = text.count("\n", 0, max(0, text.find("\0"))) + 1
        raise SourceError(
            f"{label} has binary data at line {line}. Save it as CSV, JSON, Parquet or xlsx, "
            "or if it is text, name its --encoding."
        )


def _legacy(data: bytes, usual: str | None, where: str) -> Verdict[str]:
    lines = set(re.findall(rb"(?m)^[\0-\x09\x0b-\x7f]*+[\x80-\xff].*", data))
    sample = b"\n".join(sorted(lines)[:: len(lines) // 5000 + 1])
    as_utf8 = sample.decode("utf-8", "replace")
    broken = as_utf8.count("\ufffd")
    if len(re.findall(r"[^\0-\x7f]", as_utf8)) >= 2 * broken and not _chinese(sample):
        raise SourceError(f"{where} has bytes that are not UTF-8, though the rest is. Mend it, or name an --encoding.")
    fitting = [name for name in ("windows-1252", "gb18030") if _decodes(data, name)]
    plausible = [name for name in fitting if (_chinese if name == "gb18030" else _western)(sample)]
    if len(plausible) == 1:
        return Verdict(plausible[0], "it alone gives plausible words")
    if usual in fitting:
        return Verdict(usual, "the first file of the model had it")

    from charset_normalizer import from_bytes

    guesses = plausible or [match.encoding for match in from_bytes(sample)][:3] or ["windows-1252"]
    raise SourceError(
        f"{where} is not UTF-8, and its encoding cannot be told. Name it with --encoding; "
        f"it may be {' or '.join(guesses)}."
    )


def _decodes(data: bytes, encoding: str) -> bool:
    try:
        data.decode(encoding)
    except UnicodeError:
        return False
    return True


def _western(sample: bytes) -> bool:
    """Accents and signs stand where Western languages put them, in nearly every word that has one."""
    words = {word for word in re.split(r"[\s,;|]+", sample.decode("windows-1252")) if not word.isascii()}
    return 20 * sum(bool(_NOT_WESTERN.search(word)) for word in words) <= len(words)


def _chinese(sample: bytes) -> bool:
    """Nearly all pairs of bytes are common characters of GB 2312, and not only from the rows that Korean uses."""
    pairs = re.findall(rb"[\x80-\xff].?", sample, re.DOTALL)
    common = [pair for pair in pairs if re.fullmatch(rb"[\xa1\xa3\xb0-\xd7][\xa1-\xfe]", pair)]
    maybe_korean = len(set(common)) >= 10 and max(common)[0] <= 0xC8
    return len(common) >= 0.8 * len(pairs) and not maybe_korean
