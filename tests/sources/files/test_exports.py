"""Exports of shops, tills and survey tools are offered the options that read them, and plain tables their own."""

import random

import pandas as pd
import pytest

import rrsql
from tests.sources.following import followed, offered, read, same
from tests.sources.forms import delimited, file, workbook
from tests.sources.shop import BASKETS, ITEMS, numbered

PRICES = {item: f"{at + 2}.50" for at, item in enumerate(ITEMS)}


def saved(rows):
    return file("a.csv", delimited(rows))


def export(columns, first_only=()):
    """Return a header and a row for each line. A column is a template, or a function of the same fields."""
    chance, rows = random.Random(5), [list(columns)]
    for at, basket in enumerate(BASKETS):
        order = {"id": 1001 + at, "day": f"2025-05-{1 + at // 3:02}", "who": at * 7 % 31}
        order |= {"phone": f"0170 555{order['who']:04}", "street": f"{order['who'] + 1} Mill Lane, Leeds"}
        for place, item in enumerate(basket):
            many = chance.randint(1, 9)
            fields = order | {"item": item, "many": many, "each": PRICES[item], "all": many * (len(item) + 7) * 500}
            fields |= {"some": ", ".join(chance.sample(["mint", "lime", "salt", "ice", "oat", "soy", "nut"], 2))}
            rows.append(
                ["" if place and name in first_only else form.format(**fields) for name, form in columns.items()]
            )
    return rows


SHOPIFY = {
    **{"Name": "#{id}", "Email": "c{who}@example.com", "Financial Status": "paid", "Subtotal": "9.00"},
    **{"Created at": "{day} 10:00:00 -0500", "Lineitem quantity": "{many}", "Lineitem name": "{item}"},
    **{"Lineitem price": "{each}", "Lineitem sku": "", "Billing Address1": "{street}", "Billing Address2": ""},
    **{"Billing Phone": "{phone}", "Shipping Address1": "{street}", "Shipping Phone": "{phone}", "Id": "55{id}"},
}
SQUARE = {
    **{"Date": "{day}", "Time": "10:00:00", "Category": "Desk", "Item": "{item}", "Qty": "{many}.0"},
    **{"Price Point Name": "Regular", "Modifiers Applied": "{some}", "Gross Sales": "${each}", "Net Sales": "${each}"},
    **{"Transaction ID": "x{id}Qz", "Payment ID": "p{id}", "Customer ID": "C{who}", "Customer Name": "Ann {who}"},
}
ADVANCED = {
    **{"Order Number": "{id}", "Order Date": "{day} 10:00", "Address 1&2 (Billing)": "{street}"},
    **{"Email (Billing)": "c{who}@example.com", "Phone (Billing)": "{phone}", "SKU": "", "Item Name": "{item}"},
    **{"Quantity (- Refund)": "{many}", "Item Cost": "{each}"},
}
WEBTOFFEE = {
    **{"order_id": "{id}", "order_date": "{day}", "billing_email": "c{who}@example.com", "billing_phone": "{phone}"},
    **{"item_product_id": "{all}", "item_name": "{item}", "item_quantity": "{many}", "item_total": "{each}"},
}
ODOO_SALES = {
    **{"Order Reference": "S{id}", "Customer": "Firm {who}", "Order Date": "{day}", "Order Lines/Product": "{item}"},
    **{"Order Lines/Quantity": "{many}", "Order Lines/Unit Price": "{each}"},
}
ODOO_TILL = {
    **{"name": "Shop/{id}", "partner_id": "Firm {who}", "date_order": "{day}", "lines/product_id": "{item}"},
    **{"lines/qty": "{many}", "lines/price_subtotal": "{each}"},
}

# Each export has the columns that are on an order's first line alone, and the names of its columns for ROLES.
ROLES = ("basket", "item", "quantity", "price", "value", "date", "customer")
KNOWN = {
    "Shopify": (
        SHOPIFY,
        [name for name in list(SHOPIFY)[1:] if not name.startswith("Lineitem")],
        "Name|Lineitem name|Lineitem quantity|Lineitem price||Created at|Email",
    ),
    "Square": (SQUARE, [], "Transaction ID|Item|Qty||Net Sales|Date|Customer ID"),
    "Advanced": (ADVANCED, [], "Order Number|Item Name|Quantity (- Refund)|Item Cost||Order Date|Email (Billing)"),
    "WebToffee": (WEBTOFFEE, [], "order_id|item_name|item_quantity||item_total|order_date|billing_email"),
    "Odoo": (
        ODOO_SALES,
        list(ODOO_SALES)[:3],
        "Order Reference|Order Lines/Product|Order Lines/Quantity|Order Lines/Unit Price||Order Date|Customer",
    ),
    "Odoo, filled": (ODOO_TILL, [], "name|lines/product_id|lines/qty||lines/price_subtotal|date_order|partner_id"),
}


@pytest.mark.parametrize("save", [saved, workbook, lambda rows: pd.DataFrame(rows[1:], columns=rows[0])])
@pytest.mark.parametrize("kind", KNOWN)
def test_a_known_export_is_offered_all_its_columns(kind, save):
    columns, first_only, names = KNOWN[kind]
    expected = {role: name for role, name in zip(ROLES, names.split("|"), strict=True) if name}
    assert offered(save(export(columns, first_only))) == expected | ({"fill_down": True} if kind == "Odoo" else {})


def test_options_given_for_an_export_stay_and_blank_columns_are_not_offered():
    source = saved(export(SHOPIFY | {"Email": "", "Lineitem sku": "K-{item}"}))
    found = offered(source, item="Lineitem sku", value="Subtotal")
    assert (found["item"], found["value"], found.keys() & {"price", "customer"}) == ("Lineitem sku", "Subtotal", set())


def test_an_export_with_a_row_for_each_order():
    names = [f"Product Item {at} {field}" for at in range(1, 6) for field in ("Name", "Quantity")]
    lines = [[cell for item in basket for cell in (item, 2)] + [""] * 2 * (5 - len(basket)) for basket in BASKETS]
    rows = [[1001 + at, "2025-05-01", f"0170 555{at:04}", *line] for at, line in enumerate(lines)]
    source = saved([["order_id", "order_date", "billing_phone", *names], *rows])
    assert (same(followed(source)), offered(source)["date"]) == (same(BASKETS), "order_date")


BESIDE_THE_ITEM = {
    "a subtotal": {"Product": "{item}", "Subtotal": "{all}"},
    "an amount in another language": {"Barang": "{item}", "Jumlah": "{all}"},
    "an amount with a currency": {"Towar": "{item}", "Suma": "{all},00 zł"},
    "an amount named as the item's": {"What": "{item}", "Item total": "Rp{all}"},
    "a list of options": {"item_name": "{item}", "choice_description": "[{some}]"},
    "a list with any name": {"Dish": "{item}", "With": "[{some}]"},
    "options in words": {"Dish": "{item}", "Modifiers": "{some}"},
    "numbered addresses": {"What": "{item}", "Address1": "{street}", "Address2": "Flat {who}"},
    "numbered phones": {"What": "{item}", "Phone 1": "{phone}", "Phone 2": "{phone}"},
    "numbered notes": {"Product": "{item}", "Note 1": "n{who}x", "Note 2": "n{many}x"},
}


@pytest.mark.parametrize("kind", BESIDE_THE_ITEM)
def test_the_column_of_names_is_the_item(kind):
    source = saved(export({"Slip": "{id}", "On": "{day}", **BESIDE_THE_ITEM[kind]}))
    assert offered(source) == {"basket": "Slip", "item": next(iter(BESIDE_THE_ITEM[kind]))}


def test_a_number_named_as_the_product_stays_the_item():
    rows = export({"Slip": "{id}", "product_id": "{item}", "Shelf": "{some}"})
    rows[1:] = [[slip, 100 + ITEMS.index(item), shelf] for slip, item, shelf in rows[1:]]
    assert offered(saved(rows))["item"] == "product_id"


def people(rows=300):
    chance = random.Random(8)
    pick = chance.choice
    return pd.DataFrame(
        {
            "customerID": f"{chance.randrange(10**4):04}-{at:03}AB",
            "PhoneService": pick(["Yes", "No", "No phone service"]),
            "PaperlessBilling": pick(["Yes", "No"]),
            "BillingCycle": pick(["monthly", "yearly", "weekly"]),
            "PaymentMethod": pick(["card", "cheque", "transfer", "cash", "voucher"]),
            "tenure": chance.randint(1, 72),
            "Charges": "" if at == 7 else round(chance.uniform(20, 900), 2),
            "Name": f"Mx {pick(ITEMS)} {pick(ITEMS)} {pick(ITEMS)}",
            "Ticket": str(chance.randrange(10_000, 10_600)),
            "Age": pick(["NA", *range(1, 80)]),
            "Phone": f"0170 555{at // 9:04}",
            "Address": f"{at // 9} Mill Lane, Leeds",
            "Contact": f"c{at // 9}@example.com",
        }
        for at in range(rows)
    )


@pytest.mark.parametrize("rows", [60, 300])
@pytest.mark.parametrize("order", ["customerID", "PaperlessBilling", "BillingCycle"])
def test_a_plain_table_is_offered_with_its_id_and_its_bins(rows, order):
    source = file("a.csv", people(rows).iloc[:, :7].sort_values(order).to_csv(index=False))
    assert offered(source) == {"layout": "table", "basket": "customerID", "bin": ["tenure", "Charges"]}


def test_a_table_gives_no_items_of_names_or_contact_details():
    source = file("a.csv", people().drop(columns=["tenure", "Ticket"]).to_csv(index=False))
    columns = ["PhoneService", "PaperlessBilling", "BillingCycle", "PaymentMethod", "Charges", "Age"]
    assert offered(source) == {"layout": "table", "basket": "customerID", "column": columns, "bin": columns[-2:]}


def test_shared_tickets_do_not_make_order_lines_of_passengers():
    source = file(
        "a.csv", people()[["customerID", "Name", "PhoneService", "Age", "Ticket", "tenure"]].to_csv(index=False)
    )
    found = offered(source)
    assert (found["layout"], found["column"]) == ("table", ["PhoneService", "Age", "tenure"])


def test_the_telco_customers_are_a_table(reference_folder):
    bins = ["tenure", "MonthlyCharges", "TotalCharges"]
    source = str(reference_folder / "data/wild/Telco-Customer-Churn.csv")
    assert offered(source) == {"layout": "table", "basket": "customerID", "bin": bins}


def test_with_no_guess_each_column_is_shown_with_a_value():
    table = people()[["PaymentMethod", "Phone", "Address"]]
    with pytest.raises(rrsql.SourceError) as refusal:
        read(file("a.csv", table.to_csv(index=False)))
    assert str(refusal.value).splitlines()[1:4] == [
        f"  PaymentMethod  {table.PaymentMethod[0]!r}",
        "  Phone          (not shown)",
        "  Address        (not shown)",
    ]
    assert "Tried" not in str(refusal.value)


REPLIES = [*BASKETS[:40], ITEMS, [], *BASKETS[40:], ITEMS]
TICKS = [[item * (item in reply) for item in ITEMS] for reply in REPLIES]
SURVEYS = {
    "after an id": [["Reply", *ITEMS], *numbered(TICKS, "r{}")],
    "after an id and an area": [
        ["#", "Area", *ITEMS],
        *numbered([["ns"[at % 2], *row] for at, row in enumerate(TICKS)]),
    ],
    "before a time": [["#", *ITEMS, "Sent"], *numbered([[*row, "2025-05-01 10:00"] for row in TICKS])],
    "under capitals": [["#", *map(str.upper, ITEMS)], *numbered(TICKS)],
    "with one option named otherwise": [["#", *ITEMS[:-1], "Postage"], *numbered(TICKS)],
    "under a question": [["#", *(f"Which do you use? {item}" for item in ITEMS)], *numbered(TICKS)],
}


@pytest.mark.parametrize("save", [saved, workbook])
@pytest.mark.parametrize("kind", SURVEYS)
def test_options_ticked_with_their_names(kind, save):
    assert same(followed(save(SURVEYS[kind]))) == same(REPLIES)


def test_a_reply_that_ticks_all_is_kept_and_a_repeated_header_is_not():
    rows = SURVEYS["after an id"]
    assert same(read(saved([*rows[:9], rows[0], *rows[9:]]), layout="baskets", column=ITEMS)) == same(REPLIES)
    assert same(read(saved([ITEMS, *TICKS]), layout="baskets", column=ITEMS)) == same(filter(None, REPLIES))


@pytest.mark.parametrize("mark", [",", ";", "|", " "])
@pytest.mark.parametrize("form", ["{}AK{}", "SKU-{}{}", "{}0{}"])
def test_a_cell_of_codes_that_seldom_recur(form, mark):
    chance = random.Random(4)
    baskets = [[form.format(chance.randint(1, 9), chance.randint(100, 999)) for _ in basket] for basket in BASKETS]
    source = saved([["slip", "codes"], *numbered([[mark.join(basket)] for basket in baskets])])
    assert same(followed(source)) == same(baskets)


@pytest.mark.parametrize("zeros", [0, 0.4])
def test_measures_beside_marks_are_no_items(zeros):
    chance, rows = random.Random(6), [["name", *ITEMS, "share", "score"]]
    for at, basket in enumerate(BASKETS):
        measures = [round(chance.random() * top, 3) * (chance.random() >= zeros) for top in (1, 100)]
        rows.append([f"Set {ITEMS[at % 10]} {ITEMS[at // 10]}", *(int(item in basket) for item in ITEMS), *measures])
    assert same(followed(saved(rows))) == same(BASKETS)


def test_one_missing_id_is_no_reason_to_fill_down():
    rows = export(SQUARE)
    rows[9][rows[0].index("Transaction ID")] = ""
    assert "fill_down" not in offered(saved(rows))
