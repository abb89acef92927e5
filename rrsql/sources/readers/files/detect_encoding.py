"""Detects a file's encoding: by its byte-order mark, as valid UTF-8, or as the one code page that is plausible."""

import codecs
import re
import unicodedata

from rrsql.calls import option
from rrsql.errors import SourceError
from rrsql.sources.readers.files import legacy_encodings
from rrsql.sources.readers.files.decode_text import refuse_binary
from rrsql.sources.readers.files.input_file import File
from rrsql.sources.spec import Ambiguity, ReadRequest, Verdict

_MARKS = [
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF32_LE, "utf-32-le"),
    (codecs.BOM_UTF32_BE, "utf-32-be"),
    (codecs.BOM_UTF16_LE, "utf-16-le"),
    (codecs.BOM_UTF16_BE, "utf-16-be"),
]

ENOUGH = 200_000
"""A file is searched until this many bytes of non-ASCII lines are found, as the first such line may come late."""

_AS_THE_FIRST = "the model's first file had it"

_RARE = "[\u0250-\u0385\u0460-\u07ff]"
_BY_CHANCE = re.compile(f"(?<=[A-Z]){_RARE}|{_RARE}(?=[A-Z])")
"""This matches a rare or foreign letter beside a Latin capital, which is what UTF-8 makes of a pair such as ĘŻ."""


def judge(file: File, request: ReadRequest) -> Verdict[str]:
    given = request.reading.encoding
    if marked := next((name for mark, name in _MARKS if file.start.startswith(mark)), None):
        return Verdict(marked, "it starts with that byte-order mark")
    wide = _wide(file.start)
    if wide or (given and (request.purpose == "mine" or b"\0" in file.start)):
        return Verdict(given, "it was named") if given else Verdict(wide or "", "every other byte tends to be zero")
    lines = _not_ascii(file)
    broken = {line: number for line, number in lines.items() if not legacy_encodings.decodes(line, "utf-8")}
    if not broken and _is_utf8_by_chance(sample := b"\n".join(lines)):
        if given or request.reading.usual_encoding == legacy_encodings.CENTRAL:
            return Verdict(given or legacy_encodings.CENTRAL, "it was named" if given else _AS_THE_FIRST)
        cause = f"{request.label}, line {min(lines.values())}, seems to be UTF-8 only by chance"
        raise _needs_encoding(cause, sample, [legacy_encodings.CENTRAL, "utf-8"])
    # A model's encoding was named for its first file, and a later one may have been saved as UTF-8.
    if given and (broken or not lines):
        return Verdict(given, "it was named")
    if not broken:
        return Verdict("utf-8", "it is valid as such")
    refuse_binary(file.start.decode("latin-1"), request.label)
    return _legacy(b"\n".join(lines), request, f"{request.label}, line {min(broken.values())},")


def _not_ascii(file: File) -> dict[bytes, int]:
    """Return the file's lines that are not ASCII, with their numbers. A very long line is cut at its commas."""
    found: dict[bytes, int] = {}
    line, size, rest = 1, 0, b""
    for chunk in file.chunks():
        data = rest + chunk
        end = max(data.rfind(b"\n"), data.rfind(b"\r"), data.rfind(b",")) + 1
        if not end and rest:
            # Reading will refuse this line.
            return found
        data, rest = data[:end], data[end:]
        for number, text in [] if data.isascii() else enumerate(data.splitlines(), line):
            for part in [] if text.isascii() else [text] if len(text) < 2000 else text.split(b","):
                if not part.isascii() and part not in found:
                    found[part], size = number, size + len(part)
        line += data.count(b"\n")
        if size > ENOUGH:
            return found
    return found if rest.isascii() else {rest: line} | found


def _wide(data: bytes) -> str | None:
    """Return the UTF-16 variant of bytes with no byte-order mark, judging by which side their zeros are on, or None."""
    even, odd = data[:4096:2].count(0), data[1:4096:2].count(0)
    if max(even, odd) > max(10 * min(even, odd), min(len(data), 4096) // 20):
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def _true_utf8_letters(text: str) -> int:
    """Count the characters beyond ASCII in text decoded as UTF-8, without those that are broken or there by chance."""
    return len(re.findall(r"[^\0-\x7f\ufffd]", _BY_CHANCE.sub("", unicodedata.normalize("NFC", text))))


def _is_utf8_by_chance(sample: bytes) -> bool:
    """Return True if all that is not ASCII in valid UTF-8 reads better as pairs of Central European capitals."""
    page, text = legacy_encodings.CENTRAL, sample.decode()
    if not _BY_CHANCE.search(text) or _true_utf8_letters(text) or not legacy_encodings.could_be(sample, page):
        return False
    return all(letter.isascii() or letter.isupper() for letter in sample.decode(page))


def _legacy(sample: bytes, request: ReadRequest, where: str) -> Verdict[str]:
    as_utf8, usual = sample.decode("utf-8", "replace"), request.reading.usual_encoding or "utf-8"
    if not usual.startswith("utf") and legacy_encodings.could_be(sample, usual):
        return Verdict(usual, _AS_THE_FIRST)
    likely, certain = legacy_encodings.ranked(sample)
    mostly_utf8 = _true_utf8_letters(as_utf8) >= as_utf8.count("\ufffd")
    if mostly_utf8 and not (
        likely and likely[0] in legacy_encodings.DOUBLE_BYTE and legacy_encodings.could_be(sample, likely[0])
    ):
        advice = f"Mend it, or name an {option('encoding')}."
        raise SourceError(f"{where} has bytes that are not UTF-8, though the rest is. {advice}")
    if certain:
        return Verdict(likely[0], "it alone gives plausible words")
    if not usual.startswith("utf") and legacy_encodings.decodes(sample, usual):
        return Verdict(usual, _AS_THE_FIRST)
    raise _needs_encoding(f"{where} is not UTF-8", sample, likely)


def _needs_encoding(cause: str, sample: bytes, likely: list[str]) -> Ambiguity:
    looks = ", and ".join(f"{name} gives {legacy_encodings.example(sample, name)}" for name in likely[:2])
    fixes = ({"encoding": name} for name in likely[:3])
    return Ambiguity(f"{cause}, so it needs {option('encoding')}. For example, {looks}.", fixes)
