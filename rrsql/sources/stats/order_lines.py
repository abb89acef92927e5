"""Guesses which columns hold the basket id and the item, in a table with one row per item bought."""

import re
from collections import Counter
from collections.abc import Sequence
from itertools import combinations, islice, pairwise
from typing import Any, NamedTuple

from rrsql.sources.stats.cell_types import is_amount
from rrsql.sources.stats.column_names import words
from rrsql.sources.stats.columns import Column

_BASKET = re.compile(
    "order|invoice|transaction|basket|receipt|bill|ticket|tid|session|visit|cart|bon|beleg|bestell|rechnung|"
    "commande|(?<!manu)factur|pedido|ordine|заказ|чек|订单|注文|주문",
    re.IGNORECASE,
)
_BUYER = re.compile("member|customer|client|user|kunde", re.IGNORECASE)
_ITEM = re.compile("(?<!wh)item|produ[ck]|descr|goods|sku|arti[ck]|ware|товар|商品|상품", re.IGNORECASE)
_MEASURE = re.compile(r"qty|quant|price|amount|total|cost|menge|preis|\bage\b|line|group|categ", re.IGNORECASE)
_AMOUNT = re.compile(
    r"qty|quantit|price|amount|total|preis|menge|\b(age|costs?|tax|vat|discount|sales|revenue|weight|count|num of)\b"
)
_ASPECT = re.compile(
    r"group|categ|\b(choices?|options?|modifiers?|variants?|variations?|toppings?|extras?|add ?ons?|notes?|comments?"
    r"|size|colou?r|status|type|class|brand|vendor|department|dept|aisle)\b"
)
_PERIOD = re.compile("year|quarter|month|season", re.IGNORECASE)
_CODE = re.compile(r"\b(id|no|nr|code|sku|ean|upc|plu|barcode)$")


class Orders(NamedTuple):
    keys: list[Column]
    item: Column


def in_runs(columns: Sequence[Column], item: Column | None = None) -> Orders | None:
    """Find the basket id and item columns of a table whose rows are grouped by basket, or return None."""
    running = [column for column in columns if _may_be_id(column) and column is not item and _neighbours(column.cells)]
    running = sorted(running, key=lambda column: -len(column.counts))[:12]
    singles = [found for column in running if (found := _with_item([column], columns, item))]
    # Bill numbers may start again on each day, or in each shop.
    pairs = [
        found
        for pair in combinations(sorted(running, key=lambda column: column.place), 2)
        if any(column.kind in ("whole", "code") and not _together(column.cells) for column in pair)
        and not any(found.keys[0] in pair and found.keys[0].kind != "date" for found in singles)
        and (found := _with_item(list(pair), columns, item))
    ]
    best = max(singles + pairs, key=_fineness, default=None)
    return Orders([best.item], best.keys[0]) if best and not item and _is_sorted_by_item(best) else best


def _is_sorted_by_item(found: Orders) -> bool:
    """Return True if the guessed id and item columns are swapped, because the table is sorted by item."""
    (key, *others), item = found
    if others or _named_as_id(key) > 0 or _named_as_id(item) < 0:
        return False
    if _named_as_id(key) < 0 < _named_as_id(item):
        return True
    steps = [
        (len(one), one) < (len(other), other)
        for (a, one), (b, other) in pairwise(zip(key.cells, item.cells, strict=True))
        if a == b
    ]
    return (
        key.kind == "word" != item.kind and len(item.counts) > 2 * len(key.counts) and sum(steps) >= 0.95 * len(steps)
    )


def shuffled(columns: Sequence[Column], item: Column | None = None) -> Orders | None:
    """Find the basket id and item columns of a table whose rows are in no order, or return None."""
    ids = [
        column for column in columns if _may_be_id(column) and column is not item and _looks_like_id(column, columns)
    ]
    for key in sorted(ids, key=lambda column: (_named_as_id(column), len(column.counts)), reverse=True):
        if best := item or best_item([key], columns):
            # A buyer's id spans many days, and the basket is what was bought on one.
            days = [day for day in columns if day.kind == "date" and not day.unique and not _BASKET.search(key.name)]
            return Orders([key, *[day for day in days if _distinct([key, day]) > 1.1 * len(key.counts)][:1]], best)
    return None


def best_item(keys: Sequence[Column], columns: Sequence[Column]) -> Column | None:
    """Return the likeliest item column: it varies within a basket and recurs in others. Names beat numbers."""
    rows = len(keys[0].cells)
    fit = {
        column: _distinct([*keys, column]) / rows
        for column in columns
        if column not in keys and column.kind in ("word", "code", "whole") and 2 * column.filled > rows
        if not column.holds_contacts
    }
    varied = [column for column in fit if fit[column] > _distinct(keys) / rows] or list(fit)
    varied = [column for column in varied if not column.only_marks and not _counts_lines(keys, column)] or varied
    varied = [column for column in varied if len(column.counts) < 0.98 * rows or _ITEM.search(column.name)] or varied
    # An amount or a dish's options may well vary more than a short menu does.
    enough = 0.7 * max((fit[column] for column in varied), default=0)
    plain = [column for column in varied if fit[column] >= enough and not _describes_item(column)]
    if any(column.kind == "word" and len(column.counts) > 2 for column in plain):
        plain = [column for column in plain if column.kind != "whole" or _is_named_as_code(column)]
    varied = [column for column in plain if _names_item(column)] or plain or varied
    best = max((fit[column] for column in varied), default=0)
    return max((column for column in varied if fit[column] >= best - 0.05), key=_item_rank, default=None)


def is_clearly_named(found: Orders) -> bool:
    """Return True if the item column is named as one, and the id is a number or code, or is named as an order's."""
    key = found.keys[0]
    is_id = _named_as_id(key) == 2 or (key.kind in ("whole", "code") and _named_as_id(key) == 0)
    return is_id and _names_item(found.item) and found.item.kind == "word" and found.item.separator in (None, " ")


def is_convincing(found: Orders, columns: Sequence[Column]) -> bool:
    """Return True unless the guess is one that a plain table gives by chance, as any has some columns that repeat."""
    (key, *_), item = found
    rows, baskets, key_named = len(item.cells), _distinct(found.keys), _named_as_id(key) > 0
    if rows < 12 or len(columns) == 2:
        return True
    is_period = len(found.keys) == 1 and _PERIOD.fullmatch(key.name)
    if key.only_marks or is_period or item.only_marks or _is_amount(item):
        return False
    if key_named and _names_item(item):
        return True
    # A table with a row for each customer has no order lines.
    if any(column.unique and _BUYER.search(column.name) for column in columns):
        return False
    is_odd = baskets < 4 or rows > 50 * baskets or len(item.counts) >= 0.98 * rows
    if is_odd and (key.kind == "word" or not key_named):
        return False
    is_narrow = sum(not column.unique for column in columns) <= 3
    if _together(_joined(found.keys)):
        return item.kind != "whole" or _names_item(item) or key_named or (is_narrow and key.kind != "word")
    is_id = key_named or key.kind == "code" or len(set(map(len, key.counts))) == 1
    is_item = _names_item(item) or (item.kind != "whole" and len(item.counts) >= 5 and not _describes_item(item))
    has_row_ids = any(column.unique and column.kind != "number" for column in columns)
    sure_of_one = key_named or _names_item(item) or not has_row_ids
    return is_narrow or (is_id and is_item and sure_of_one and rows >= 1.5 * baskets)


def has_order_names(columns: Sequence[Column]) -> bool:
    """Return True if one column is named as an item, and another that repeats its values as an order's id."""
    ids = (column for column in columns if _named_as_id(column) == 2 and column.kind in ("whole", "code"))
    return any(map(_names_item, columns)) and any(not column.unique and not column.only_marks for column in ids)


def _is_amount(column: Column) -> bool:
    """Return True if a column is named as an amount and has digits, or if its cells are such as `8,50 zł`."""
    cells = [cell for cell in islice(column.counts, 50) if isinstance(cell, str)]
    has_cents = all(re.search(r"\d[.,]\d\d", cell) for cell in cells)
    return 2 * sum(map(is_amount, cells)) > len(cells) and (has_cents or bool(_AMOUNT.search(words(column.name))))


def _describes_item(column: Column) -> bool:
    """Return True if a column seems to say something about an item, such as its price, its category or its options."""
    lists = sum(str(cell).startswith("[") and str(cell).endswith("]") for cell in column.counts)
    return 2 * lists > len(column.counts) or _is_amount(column) or bool(_ASPECT.search(words(column.name)))


def _names_item(column: Column) -> bool:
    return bool(_ITEM.search(column.name)) and not _describes_item(column)


def _is_named_as_code(column: Column) -> bool:
    return _names_item(column) or _named_as_id(column) > 0 or bool(_CODE.search(words(column.name)))


def _with_item(keys: list[Column], columns: Sequence[Column], item: Column | None) -> Orders | None:
    if not _together(_joined(keys)) or not (item := item or best_item(keys, columns)):
        return None
    rows, baskets, pairs = len(item.cells), _distinct(keys), _distinct([*keys, item])
    return Orders(keys, item) if pairs >= 0.7 * rows and pairs - baskets >= 0.5 * (rows - baskets) else None


def _fineness(orders: Orders) -> float:
    """Score a guess of the basket id by how many baskets it gives. Dates score less, and names like `order` more."""
    weight = {"date": 0.85, "word": 0.9}.get(orders.keys[0].kind, 1) if len(orders.keys) == 1 else 0.8
    return _distinct(orders.keys) * weight * (1 + 0.1 * max(map(_named_as_id, orders.keys)))


def _item_rank(column: Column) -> tuple[int, int, int]:
    named = bool(_ITEM.search(column.name)) - bool(_MEASURE.search(column.name)) - (_named_as_id(column) > 0)
    return ("whole", "code", "word").index(column.kind), named, len(column.counts)


def _named_as_id(column: Column) -> int:
    if _ITEM.search(column.name) or _MEASURE.search(column.name):
        return -1
    return 2 if _BASKET.search(column.name) else 1 if _BUYER.search(column.name) else 0


def _may_be_id(column: Column) -> bool:
    return column.kind in ("whole", "code", "date", "word") and column.full and len(column.counts) < column.filled


def _looks_like_id(column: Column, columns: Sequence[Column]) -> bool:
    if column.kind == "date" or _named_as_id(column):
        answers = column.kind == "word" and len(column.counts) < min(8, len(column.cells) / 10)
        return column.kind != "date" and _named_as_id(column) > 0 and not answers
    if column.kind == "word" or column.only_marks:
        return False
    long = min(map(len, column.counts)) >= 3 or sum(not other.unique for other in columns) == 2
    return (long or column.kind == "code") and 50 * len(column.counts) >= len(column.cells)


def _neighbours(cells: Sequence[Any]) -> int:
    return sum(one == other for one, other in pairwise(cells))


def _together(cells: Sequence[Any]) -> bool:
    """Return True if equal values nearly always stand in consecutive cells."""
    cells = list(filter(None, cells))
    neighbours = _neighbours(cells)
    return neighbours >= max(1, 0.85 * (len(cells) - len(set(cells))), 0.05 * len(cells))


def _counts_lines(keys: Sequence[Column], column: Column) -> bool:
    """Return True if the column holds line numbers, which rise by 1 or by 10 within each basket."""
    if column.kind != "whole":
        return False
    rows = [(key, int(cell)) for key, cell in zip(_joined(keys), column.cells, strict=True) if cell.isdecimal()]
    steps = Counter(after[1] - before[1] for before, after in pairwise(rows) if before[0] == after[0])
    return steps.total() >= 2 and max(steps[1], steps[10]) >= 0.9 * steps.total()


def _joined(columns: Sequence[Column]) -> Sequence[Any]:
    return columns[0].cells if len(columns) == 1 else list(zip(*(column.cells for column in columns), strict=True))


def _distinct(columns: Sequence[Column]) -> int:
    return len(set(_joined(columns)))
