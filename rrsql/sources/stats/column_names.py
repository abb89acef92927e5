"""Tells from a column's name what it is likely to hold, such as a quantity, a price or a phone number."""

import re
from collections.abc import Mapping, Sequence

Patterns = Mapping[str, Sequence[str]]
"""This maps an option such as `price` to patterns for the `words` of a fitting column's name, the best first."""

_MOST_COLUMNS = 2000

_TOTAL_PRICE = "(total|line|extended|ext) price"
_CUSTOMER = "(customer|cust|client|cliente|member|user|buyer|shopper|household|kunden?|klient|клиент|客户|会员|顧客)"

DETAIL_NAMES: Patterns = {
    "quantity": [
        "(.* )?(qty|quantity) ?(ordered|sold|purchased)?|units( sold)?|menge|anzahl|aantal|qté|quantit[éeà]|cantidad"
        "|quantidade|ilo[śs][ćc]|количество|数量|수량"
    ],
    "price": [
        "(.* )?(unit ?price|price (each|per unit|unit))|einzelpreis|prix unitaire|precio unitario|单价|単価|단가",
        f"(?!{_TOTAL_PRICE}|(cost|order) )(.* )?price|preis|prijs|prix|precio|prezzo|pre[çc]o|cena|цена|价格",
    ],
    "value": [
        f"{_TOTAL_PRICE}|line (total|amount|value)|(net )?sales( amount| value)?|revenue|subtotal|betrag|金[额額]"
    ],
    "customer": [f"{_CUSTOMER} ?(id|no|nr|num|number|nummer|code|key)|id {_CUSTOMER}", f"{_CUSTOMER}( name| email)?"],
    "date": [
        "(order|invoice|transaction|sales?|purchase|bill)? ?(date|timestamp)( ?time)?",
        "(.* )?(date|time|timestamp|datetime)|(created|ordered|sold|placed|purchased|paid) (at|on)|date .*|day|ts"
        "|.*datum|fecha|data|дата|日期|日付|날짜",
    ],
}

_CONTACT = re.compile(
    r"\b((tele|cell)?phone|telefono?|t[eé]l([eé]phone|éfono)?|mobile|fax|e ?mail|addr(ess)?|adresse?|direcci[oó]n"
    r"|street|stra(ss|ß)e|zip|post(al)? ?code|телефон|адрес)\b|电话|地址|電話|住所"
)


def words(name: str) -> str:
    """Return a name as lower-case words and numbers with single spaces, as "unit price 2" for `UnitPrice_2`."""
    return " ".join(re.findall(r"[^\W\d_]+|\d+", re.sub("(?<=[a-z])(?=[A-Z])", " ", name[:200]).lower()))


def fitting(patterns: Patterns, names: Sequence[str]) -> dict[str, list[int]]:
    """Return the indexes of the columns whose names fit each option, the best first."""
    plain = list(map(words, names[:_MOST_COLUMNS]))
    return {
        role: [at for form in map(re.compile, forms) for at, name in enumerate(plain) if form.fullmatch(name)]
        for role, forms in patterns.items()
    }


def names_contact(name: str) -> bool:
    """Return True if a column's name speaks of a phone number, an email address or a postal address."""
    return bool(_CONTACT.search(words(name)))
