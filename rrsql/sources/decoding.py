"""Bytes become text: by their mark, as UTF-8, or in a legacy encoding where only one is plausible."""

import codecs
import re

from rrsql.errors import SourceError, UsageError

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


def decode(data: bytes, label: str, given: str | None, usual: str | None) -> tuple[str, str]:
    """The text, with \\n ending each line, and its encoding. `usual` settles doubt where nothing is `given`."""
    marked = next((name for mark, name in _MARKS if data.startswith(mark)), None)
    encoding = marked or given or _wide(data) or "utf-8"
    try:
        text = data.decode(encoding)
    except LookupError:
        raise UsageError(f'there is no encoding "{given}". Try utf-8, utf-16, windows-1252 or gbk.') from None
    except UnicodeError as error:
        if not (marked or given):
            _refuse_binary(data.decode("latin-1"), label)
        line = data[: getattr(error, "start", 0)].decode(encoding, "replace").count("\n") + 1
        if marked or given or encoding != "utf-8":
            raise SourceError(
                f"{label}, line {line}, is not valid {encoding}. Mend the file, or name another --encoding."
            ) from None
        encoding = _legacy(data, usual, f"{label}, line {line},")
        text = data.decode(encoding)
    _refuse_binary(text, label)
    if "\r" in text:
        text = text.replace("\r\n", "\n").replace("\r", "\n")
    return text.removeprefix("\ufeff").removesuffix("\x1a"), encoding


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


def _legacy(data: bytes, usual: str | None, where: str) -> str:
    lines = set(re.findall(rb"(?m)^[\0-\x09\x0b-\x7f]*+[\x80-\xff].*", data))
    sample = b"\n".join(sorted(lines)[:: len(lines) // 5000 + 1])
    as_utf8 = sample.decode("utf-8", "replace")
    broken = as_utf8.count("\ufffd")
    if len(re.findall(r"[^\0-\x7f]", as_utf8)) >= 2 * broken and not _chinese(sample):
        raise SourceError(f"{where} has bytes that are not UTF-8, though the rest is. Mend it, or name an --encoding.")
    fitting = [name for name in ("windows-1252", "gb18030") if _decodes(data, name)]
    plausible = [name for name in fitting if (_chinese if name == "gb18030" else _western)(sample)]
    if len(plausible) == 1:
        return plausible[0]
    if usual in fitting:
        return usual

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
