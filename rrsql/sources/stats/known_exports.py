"""Recognises the order exports of common shop, till and ERP systems by their headers."""

from collections.abc import Sequence
from typing import NamedTuple

from rrsql.sources.stats.column_names import Patterns, fitting

_LINE = "(order lines?|invoice lines?|invoice line ids|lines)"
_WOO_ORDER: Patterns = {
    "basket": ["order number", "order id"],
    "date": ["order date", "date"],
    "customer": ["email billing", "(billing|customer) email", "customer (user )?id"],
}

# A header must have a column for `sign` and `basket`, and one for `item` or numbered ones for `column`.
_EXPORTS: list[tuple[str, Patterns]] = [
    (
        "Shopify",
        {
            "sign": ["lineitem .*"],
            "basket": ["name", "id"],
            "item": ["lineitem name", "lineitem sku"],
            "quantity": ["lineitem quantity"],
            "price": ["lineitem price"],
            "date": ["created at", "paid at"],
            "customer": ["email"],
        },
    ),
    (
        "Square",
        {
            "sign": ["price point name|modifiers applied|itemization type|gross sales"],
            "basket": ["transaction id", "payment id"],
            "item": ["item"],
            "quantity": ["qty"],
            "value": ["net sales", "gross sales"],
            "date": ["date"],
            "customer": ["customer id", "customer name"],
        },
    ),
    (
        "Odoo",
        {
            "sign": [f"{_LINE} .*product.*"],
            "basket": [f"({_LINE} )?order ref(erence)?", "receipt number|pos reference|number|name", "(external )?id"],
            "item": [
                f"{_LINE} (full )?products?( template| variant)?( name| display name)?",
                f"{_LINE} product( template)? (id|id name|internal reference)",
            ],
            "quantity": [f"{_LINE} (quantity|qty|product uom qty)"],
            "price": [f"{_LINE} (unit price|price unit)"],
            "value": [f"{_LINE} (price )?subtotal( w o tax)?"],
            "date": [
                "order date|date order|invoice date|date",
                f"{_LINE} order ref(erence)? (order )?date",
                "creation date",
            ],
            "customer": ["(customer|partner)( id| name| display name)?"],
        },
    ),
    # The plugin Advanced Order Export.
    (
        "WooCommerce",
        {
            **_WOO_ORDER,
            "sign": ["item cost|quantity refund|email billing"],
            "item": ["item name", "product name( main)?", "name", "sku"],
            "quantity": ["quantity refund", "quantity"],
            "price": ["item cost"],
        },
    ),
    # The plugins of WebToffee and SkyVerge, with a row for each line or for each order.
    (
        "WooCommerce",
        {
            **_WOO_ORDER,
            "sign": ["item product id|item refunded|item subtotal tax"],
            "item": ["item name"],
            "quantity": ["item quantity"],
            "value": ["item total", "item subtotal"],
        },
    ),
    ("WooCommerce", {**_WOO_ORDER, "sign": [r"product item \d+ name"], "column": [r"product item \d+ name"]}),
]


class Export(NamedTuple):
    """A recognised export: the system that wrote it, and the indexes of the columns for each option, the best first."""

    system: str
    places: dict[str, list[int]]


def recognise(names: Sequence[str]) -> Export | None:
    """Return the export that has this header, or None if it is not that of a known one."""
    signs = fitting({str(at): patterns["sign"] for at, (_, patterns) in enumerate(_EXPORTS)}, names)
    for (system, patterns), signed in zip(_EXPORTS, signs.values(), strict=True):
        places = fitting({role: forms for role, forms in patterns.items() if role != "sign"}, names) if signed else {}
        if places.get("basket") and (places.get("item") or places.get("column")):
            return Export(system, places)
    return None
