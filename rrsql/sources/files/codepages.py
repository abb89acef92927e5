"""Which Windows code page makes words of some bytes.

Each page is first held to the spelling of its languages, which a few words are enough to test. chardet's statistics
need more text than most lists of items have, so they only order the pages that pass.
"""

import math
import re
import warnings

WESTERN, CHINESE, KOREAN = "windows-1252", "gb18030", "cp949"

_LOWER, _UPPER = "a-zß-öø-ÿœšž", "A-ZÀ-ÖØ-ÞŒŠŽŸ"
_NOT_WESTERN = re.compile(
    rf"[{_LOWER}][À-ÖØ-ÞŒŠŽŸ]"  # a capital inside a word
    rf"|[{_LOWER}{_UPPER}][^\0-\x7f{_LOWER}{_UPPER}\xa0\xad’‘´–—…·×®™°][{_LOWER}]"  # a sign inside a word
    r"|[^\0-\x7f\xa0]{4}"
    r"|[ƒ†‡ˆ‰˜¤¦¨¬¯¶¸]"
)
_SELDOM_WESTERN = re.compile(
    r"[èøæ][aiouáéíý]|èe|\bè\w|[aeoáéíýú]è|[aeiouáéíý][æø]|[ìù]\w|õ(?!e)|\wþ|ç[^\Waouãõáóúâ]|\w[³¹¿¾º]\b|[³¹¿¾º][^\W\d]"
    r"|œ[^ui]|ñ\b|^[^\0-\x7f]{2,}$|ð[^\Waeiuáéíóúýæörjv]|\bð"
    r"|û[^\Wtrlcm]|ûri|î[^\Wtnlcm]|[^\Waeiou][ïë]|ò[aeiu]|[aeouâêôý][òì]|ê[^\Wtclmnpvsqgr]|[þð].*[çü]|[çü].*[þðý]"
)
"""Where other alphabets have their consonants, and their signs for tone."""

_SHARED_WITH_OTHERS = re.compile("[ýþðõûãšžî]")
"""Western letters whose bytes are common letters elsewhere, in much the same places."""


def _latin(letters: str, never: str = "(?!)") -> str:
    return rf"(?!.*(?:{never}))[a-z{letters}]+"


_LANGUAGES = {
    "windows-1250": [
        _latin("áčďéěíňóřšťúůýžäĺľôŕ", r"[čřňď][^\Waeiouyáéíóúůýěklnmtvsšbcdrh]{2}|[čř]\b(?<!\w\w\w)|ň[eií]"),
        _latin("ąćęłńóśźż", r"[ćńśź][aeiouyó]|\b[ąęń]"),
        _latin("áéíóöőúüű"),
        _latin("čćđšž"),
        _latin("ăâîşţ"),
    ],
    "windows-1254": [_latin("çğıöşüâîû\u0307", r"\bğ")],
    "windows-1257": [_latin("ąčęėįšųūž"), _latin("āčēģīķļņšūž"), _latin("äöõüšž")],
    "windows-1258": [r"(?=.{1,8}$)[a-zàáâăèéêíóôơùúưđ\u0300\u0301\u0303\u0309\u0323]+(?<![bdfjklqrsvwxz])"],
    "windows-1251": [r"(?=.*[аеёиоуыэюяіїєр]|.{1,3}$)(?![ъьы])[а-яёіїєґўђјљњћџѓќѕ]+"],
    "windows-1253": [r"(?!.*ς.)[α-ωάέήίόύώϊϋΐΰ]+"],
    "windows-1255": [r"(?!.*[ךםןףץ].)[א-ת\u05b0-\u05c3]+"],
    "windows-1256": [r"(?!.*ة.)[\u0621-\u0652پچژگکی]+"],
    "cp874": [r"(?![\u0e30-\u0e3a\u0e47-\u0e4e])[a-z\u0e01-\u0e4e]+"],
}
"""The words of each language of a page, in lower case."""

_COMMON = {
    CHINESE: rb"[\xa1\xa3\xb0-\xd7][\xa1-\xfe]",
    KOREAN: rb"[\xa1\xa3\xb0-\xc8][\xa1-\xfe]",
    "cp932": rb"[\x81-\x83\x88-\x98].",
    "cp950": rb"[\xa1\xa2\xa4-\xc6].",
}
"""The pairs of bytes that make the everyday characters of the pages that take two."""

DOUBLE_BYTE = tuple(_COMMON)

# About how many of a thousand Korean syllables have each initial, vowel and final, in Unicode's order.
_INITIALS = (130, 8, 60, 80, 8, 70, 60, 55, 3, 90, 4, 220, 85, 3, 30, 15, 15, 15, 60)
_VOWELS = (210, 45, 8, 1, 100, 50, 50, 6, 100, 20, 1, 10, 10, 80, 7, 1, 6, 10, 110, 12, 150)
_FINALS = (
    550,
    60,
    1,
    0.1,
    130,
    0.1,
    1,
    2,
    80,
    1,
    0.2,
    0.2,
    0.1,
    0.1,
    0.1,
    0.3,
    35,
    15,
    1,
    10,
    10,
    90,
    1,
    1,
    0.1,
    2,
    1,
    1,
)


def decodes(data: bytes, page: str) -> bool:
    try:
        data.decode(page)
    except (UnicodeError, LookupError):
        return False
    return True


def could_be(sample: bytes, page: str) -> bool:
    return decodes(sample, page) and _flaws(sample, page) <= (0.2 if page in DOUBLE_BYTE else 0.05)


def example(sample: bytes, page: str) -> str:
    return ", ".join(f'"{word[:20]}"' for word in _words(sample.decode(page))[:2])


def ranked(sample: bytes) -> tuple[list[str], bool]:
    """The pages in which the sample is valid, from the likeliest down, and whether the first can be taken unasked."""
    flaws = {page: _flaws(sample, page) for page in (WESTERN, *_LANGUAGES, *_COMMON) if decodes(sample, page)}
    texts = {page: sample.decode(page) for page in flaws}
    rivals = [page for page in flaws if flaws[page] <= 0.2 and texts[page] != texts.get(WESTERN)]
    chinese = could_be(sample, CHINESE) and not (could_be(sample, KOREAN) and _sounds_korean(texts[KOREAN]))
    western, words = could_be(sample, WESTERN), _words(texts.get(WESTERN, "").lower())
    strange = sum(bool(_SELDOM_WESTERN.search(word)) for word in words) / max(1, len(words))
    if re.search("[þð]", " ".join(words)) and not re.search("[áéíóúæ]", " ".join(words)):
        # Icelandic has these two letters, but never without its other vowels.
        strange += 0.5
    if western and not chinese and not (rivals and (strange > 0.05 or _SHARED_WITH_OTHERS.search(" ".join(words)))):
        return [WESTERN], True
    scores = _scores(sample, list(flaws))
    if western and not chinese and strange <= 0.05 and all(scores[page] <= 1.3 * scores[WESTERN] for page in rivals):
        return [WESTERN], True
    if chinese and (strange or not western) and all(page in _COMMON or scores[page] < 0.06 for page in rivals):
        return [CHINESE], True
    if WESTERN in flaws:
        flaws[WESTERN] += strange
    # Nearly any bytes are letters of some alphabet, but few are the everyday pairs of these pages.
    for page in flaws.keys() & _COMMON:
        scores[page] += 0.1 * (flaws[page] <= 0.2)
    order = sorted(flaws, key=lambda page: (max(0.1, round(flaws[page], 1)), -scores[page]))
    return _distinct(order, texts), False


def _distinct(pages: list[str], texts: dict[str, str]) -> list[str]:
    return [page for at, page in enumerate(pages) if texts[page] not in map(texts.get, pages[:at])]


def _words(text: str) -> list[str]:
    return list(dict.fromkeys(word for word in re.split(r'[\s,;|"]+', text) if not word.isascii()))[:5000]


def _flaws(sample: bytes, page: str) -> float:
    """The share of the words, or of the characters, that the page's languages would not have."""
    if page in _COMMON:
        pairs = re.findall(rb"[\x80-\xff].?", sample, re.DOTALL)
        # An accent in a Latin word makes a pair with the next letter.
        pairs = pairs if page == CHINESE else re.findall(rb"[a-z]?[\x80-\xff].?", sample, re.DOTALL)
        return 1 - sum(bool(re.fullmatch(_COMMON[page], pair, re.DOTALL)) for pair in pairs) / max(1, len(pairs))
    words = _words(sample.decode(page))
    if page not in _LANGUAGES:
        return sum(bool(_NOT_WESTERN.search(word)) for word in words) / max(1, len(words))
    parts = [
        part for word in words for part in re.split(r"[\0-@\[-`{-\x7f’‘“”„«»–—…®™°€£№،]+", word) if not part.isascii()
    ]
    parts = ["?" if part[1:] not in (part[1:].lower(), part[1:].upper()) else part.lower() for part in parts]
    fits = (sum(bool(re.fullmatch(language, part)) for part in parts) for language in _LANGUAGES[page])
    return 1 - max(fits) / max(1, len(parts))


def _sounds_korean(text: str) -> bool:
    """Read as Korean, Chinese gives any of 2,350 syllables alike, and stays within them little over half the time."""
    syllables = [ord(letter) - 0xAC00 for letter in set(text) if "가" <= letter <= "힣"]
    odds = (_INITIALS[at // 588] * _VOWELS[at // 28 % 21] * _FINALS[at % 28] / 1e9 * 2350 / 0.55 for at in syllables)
    return sum(map(math.log, odds)) > 0


def _scores(sample: bytes, pages: list[str]) -> dict[str, float]:
    import chardet

    # Only words with other letters tell the pages apart.
    words = b" ".join(dict.fromkeys(re.findall(rb"[A-Za-z]*[\x80-\xff][^\s,;\"]*", sample[:50_000])))
    scores = {}
    for page in pages:
        with warnings.catch_warnings(action="ignore"):
            found = chardet.detect(words + b" ", include_encodings=[page], no_match_encoding="ascii")
        scores[page] = found["confidence"] if found["encoding"] not in (None, "ascii") else 0.0
    return scores
