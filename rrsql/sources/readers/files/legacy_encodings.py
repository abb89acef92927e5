"""Guesses the legacy encoding (code page) of text that is not UTF-8, such as windows-1252 or gb18030.

Each page is first held to the spelling of its languages, which a few words are enough to test. chardet's statistics
need more text than most lists of items have, so they only order the pages that pass.
"""

import math
import re
import warnings

WESTERN, CENTRAL, CHINESE, KOREAN = "windows-1252", "windows-1250", "gb18030", "cp949"

_LOWER, _UPPER = "a-zß-öø-ÿœšž", "A-ZÀ-ÖØ-ÞŒŠŽŸ"
_NOT_WESTERN = re.compile(
    rf"[{_LOWER}][À-ÖØ-ÞŒŠŽŸ]"  # a capital inside a word
    rf"|[{_LOWER}{_UPPER}][^\0-\x7f{_LOWER}{_UPPER}\xa0\xad’‘´–—…·×®™°][{_LOWER}]"  # a sign inside a word
    rf"|[{_UPPER}][£¥ª¡©«»][{_UPPER}]"  # or among capitals
    r"|[^\0-\x7f\xa0]{4}"
    r"|[ƒ†‡ˆ‰˜¤¦¨¬¯¶¸]"
)
_SELDOM_WESTERN = re.compile(
    r"[èøæ][aiouáéíý]|èe|\bè\w|[aeoáéíýú]è|[aeiouáéíý][æø]|[ìù]\w|õ(?!e)|\wþ|ç[^\Waouãõáóúâ]|\w[³¹¿¾º]\b|[³¹¿¾º][^\W\d]"
    r"|œ[^ui]|ñ\b|^[^\0-\x7f]{2,}$|ð[^\Waeiuáéíóúýæörjv]|\bð"
    r"|û[^\Wtrlcm]|ûri|î[^\Wtnlcm]|[^\Waeiou][ïë]|ò[aeiu]|[aeouâêôý][òì]|ê[^\Wtclmnpvsqgr]|[þð].*[çü]|[çü].*[þðý]"
)
"""This matches spellings that are rare in Western languages, but common when other code pages are misread."""

_SHARED_WITH_OTHERS = re.compile("[ýþðõûãšžî]")
"""This matches Western letters whose bytes are common letters of other code pages, in similar positions."""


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
"""For each code page, these patterns match the lower-case words of each language that uses it."""

_WESTERN_WORDS = [_latin("àáâãäåæçèéêëíîïñóôõöøùúûüßœ")]
_OLDER = {
    "cp850": _WESTERN_WORDS,
    "mac-roman": _WESTERN_WORDS,
    "cp852": _LANGUAGES["windows-1250"],
    "cp866": _LANGUAGES["windows-1251"],
    "koi8-r": _LANGUAGES["windows-1251"],
}
"""These DOS, Mac and Unix code pages may be suggested, but never cast doubt on a Windows code page."""
_LANGUAGES |= _OLDER

_COMMON = {
    CHINESE: rb"[\xa1\xa3\xb0-\xd7][\xa1-\xfe]",
    KOREAN: rb"[\xa1\xa3\xb0-\xc8][\xa1-\xfe]",
    "cp932": rb"[\x81-\x83\x88-\x98].",
    "cp950": rb"[\xa1\xa2\xa4-\xc6].",
}
"""For each double-byte code page, this pattern matches the bytes of its everyday characters."""

DOUBLE_BYTE = tuple(_COMMON)

# About how many of a thousand Korean syllables have each initial, vowel and final, in Unicode's order.
_INITIALS = (130, 8, 60, 80, 8, 70, 60, 55, 3, 90, 4, 220, 85, 3, 30, 15, 15, 15, 60)
_VOWELS = (210, 45, 8, 1, 100, 50, 50, 6, 100, 20, 1, 10, 10, 80, 7, 1, 6, 10, 110, 12, 150)
_FINALS: tuple[float, ...] = (550, 60, 1, 0.1, 130, 0.1, 1, 2, 80, 1, 0.2, 0.2, 0.1, 0.1, 0.1, 0.3)
_FINALS += (35, 15, 1, 10, 10, 90, 1, 1, 0.1, 2, 1, 1)
_EVERYDAY_CHINESE = (
    "啊阿爱安按八把巴白百柏班般板版半办帮棒包薄保宝报抱杯北背贝被本比笔必边便变标表别宾冰饼并病波玻博不布步部才材财彩"
    "菜餐参仓草测层叉茶查差产常长肠厂场唱超潮炒车称城成程橙吃池尺冲虫抽出初除厨处川穿传船窗床创春纯唇词瓷此次葱从粗醋"
    "脆村存寸错达打大带代袋单但淡蛋当刀导到道德得的灯等低底地第弟点典电店调顶定订东冬动冻都斗豆毒读度短段对多朵鹅额儿"
    "而耳二发法番翻反饭范方房防放非啡飞肥费分芬粉份丰风封蜂夫服福腐副复付父富该改钙盖干甘柑感钢刚高膏糕告哥歌格个各给"
    "根跟更工功公共狗够购菇古骨谷股故固瓜挂关官观管馆罐光广规桂柜贵锅国果过哈孩海含韩汉好号喝荷核和何合盒河黑很红后厚"
    "候呼壶胡湖糊虎护户花华滑画化话怀坏欢环还换黄灰回会惠混活火或货基机鸡积极集及急级几己技季剂计记际济家加夹佳甲价架"
    "尖间煎坚简见件健建剑将姜江浆酱讲胶交椒蕉角饺脚叫较教接街节洁结解姐介界巾金今斤紧进近京精经晶井景净静境镜究九久酒"
    "就旧居局菊桔举巨具句据卷决觉绝军菌咖卡开看康抗考烤科壳可克客课空口裤酷块快宽款矿葵拉腊辣来蓝兰篮浪老酪乐了雷类冷"
    "梨离理李里礼荔丽利例立粒力联连莲脸练粮凉两量亮料疗列林临零铃灵领另令榴留流六龙楼芦炉卤鲁露路鹿旅绿律率轮论萝螺罗"
    "落洛妈麻码马吗买麦卖馒满慢芒忙猫毛帽么梅没眉每美妹门们蒙梦米秘蜜密棉免面苗妙民明名命蘑模膜磨末墨沫母木目牧拿哪那"
    "纳奶耐南男难脑呢内嫩能泥你年念娘鸟尿您柠宁牛浓农暖女欧藕怕拍排牌派盘旁跑泡培配盆朋批啤皮片漂票拼品苹平瓶评破葡普"
    "期七漆其奇齐起企器气汽千铅签钱前浅墙强桥巧切茄且亲芹青轻清情请秋球求区曲取去全泉确却裙群然染让热人"
)
"""These are the commonest of the 2,350 Chinese characters whose bytes are also Korean syllables."""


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
    """Return the code pages that can decode the sample, likeliest first, and True if the first is safe to assume."""
    flaws = {page: _flaws(sample, page) for page in (WESTERN, *_LANGUAGES, *_COMMON) if decodes(sample, page)}
    texts = {page: sample.decode(page) for page in flaws}
    rivals = [page for page in flaws if flaws[page] <= 0.2 and texts[page] != texts.get(WESTERN) and page not in _OLDER]
    chinese = could_be(sample, CHINESE) and not (
        could_be(sample, KOREAN) and _rather_korean(texts[KOREAN], texts[CHINESE])
    )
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
    accents = _stand_in_latin_words(sample) and any(page not in _COMMON for page in rivals)
    unrivalled = not accents and all(page in _COMMON or scores[page] < 0.06 for page in rivals)
    if chinese and (strange or not western) and unrivalled:
        return [CHINESE], True
    if WESTERN in flaws:
        flaws[WESTERN] += strange
    # Nearly any bytes are letters of some alphabet, but few are the everyday pairs of these pages.
    for page in flaws.keys() & _OLDER:
        scores[page] *= 0.7
    for page in flaws.keys() & _COMMON:
        scores[page] += 0.1 * (flaws[page] <= 0.2)
        flaws[page] += 0.3 * accents
    if CHINESE in flaws and not chinese:
        flaws[CHINESE] += 0.2
    order = sorted(flaws, key=lambda page: (max(0.1, round(flaws[page], 1)), -scores[page]))
    return _distinct(order, texts), False


def _stand_in_latin_words(sample: bytes) -> bool:
    """Return True if the bytes beyond ASCII are mostly the smaller part of a word of Latin letters, as accents are."""
    words = {word for word in re.findall(rb"[A-Za-z\x80-\xff]+", sample) if not word.isascii()}
    latin = sum(2 * len(re.findall(rb"[A-Za-z]", word)) >= len(word) for word in words)
    return 2 * latin > len(words)


def _distinct(pages: list[str], texts: dict[str, str]) -> list[str]:
    return [page for at, page in enumerate(pages) if texts[page] not in map(texts.get, pages[:at])]


def _words(text: str) -> list[str]:
    return list(dict.fromkeys(word for word in re.split(r'[\s,;|"]+', text) if not word.isascii()))[:5000]


def _flaws(sample: bytes, page: str) -> float:
    """Return the share of the sample's words or characters that are implausible when decoded in this code page."""
    if page in _COMMON:
        pairs = re.findall(rb"[\x80-\xff].?", sample, re.DOTALL)
        # An accent in a Latin word makes a pair with the next letter.
        pairs = pairs if page == CHINESE else re.findall(rb"[a-z]?[\x80-\xff].?", sample, re.DOTALL)
        return 1 - sum(bool(re.fullmatch(_COMMON[page], pair, re.DOTALL)) for pair in pairs) / max(1, len(pairs))
    words = _words(sample.decode(page))
    if page not in _LANGUAGES:
        return sum(bool(_NOT_WESTERN.search(word)) for word in words) / max(1, len(words))
    # A quotation mark or a currency sign inside a word is no break between two words.
    words = [re.sub(r"(?<=[^\W\d])[“”„«»€£№]+(?=[^\W\d])", "\ufffd", word) for word in words]
    parts = [
        part for word in words for part in re.split(r"[\0-@\[-`{-\x7f’‘“”„«»–—…®™°€£№،]+", word) if not part.isascii()
    ]
    parts = ["?" if part[1:] not in (part[1:].lower(), part[1:].upper()) else part.lower() for part in parts]
    fits = (sum(bool(re.fullmatch(language, part)) for part in parts) for language in _LANGUAGES[page])
    return 1 - max(fits) / max(1, len(parts))


def _rather_korean(korean: str, chinese: str) -> bool:
    """Given the same bytes decoded both ways, return True unless Chinese is likelier than Korean and than chance."""
    pairs = {(ord(one) - 0xAC00, other) for one, other in zip(korean, chinese, strict=False) if "가" <= one <= "힣"}
    share = len(_EVERYDAY_CHINESE) / 2350
    # Both are odds against chance. Chinese stays among these characters little over half of the time.
    as_korean = (_INITIALS[at // 588] * _VOWELS[at // 28 % 21] * _FINALS[at % 28] / 1e9 * 2350 for at, _ in pairs)
    as_chinese = (0.55 * (0.9 / share if other in _EVERYDAY_CHINESE else 0.1 / (1 - share)) for _, other in pairs)
    return sum(map(math.log, as_chinese)) < max(0, sum(map(math.log, as_korean)))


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
