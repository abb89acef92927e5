"""Suggests options that might read a table whose layout is not clear, the likeliest first."""

import re
from collections.abc import Iterator, Sequence
from itertools import pairwise

from rrsql.errors import nearest
from rrsql.sources.rows import list_cells
from rrsql.sources.rows.table import Table
from rrsql.sources.spec import Fix, Reading, name_for, places_named
from rrsql.sources.stats import order_lines
from rrsql.sources.stats.cell_types import before, is_mark, kind_of
from rrsql.sources.stats.column_names import words
from rrsql.sources.stats.columns import Column, mixing, repeat_cells, slots, ticks

_MOST_LEVELS = 12
"""A column of a plain table that has more different numbers than this is cut into ranges."""

_MISSING = {"na", "n/a", "nan", "null", "?", "-"}
_ID_NAME = re.compile(r"\b(id|no|nr|number|key|code|ticket)$|^id\b")
_INDEX_NAME = re.compile(r"column \d+|unnamed 0|index( level 0)?|row ?(id|no|number|names)?")


def renamings(table: Table, reading: Reading) -> Iterator[Fix]:
    """Yield options to suggest if named columns are missing: the nearest real names, and then no names at all."""

    def mended(name: str) -> str:
        places = places_named(table.names, name) or places_named(table.names, "".join(nearest(name, table.names, 1)))
        return name_for(table.names, places[0]) if places and table.names[places[0]] else name

    named = {name: tuple(map(mended, getattr(reading, name))) for name in ("basket", "column", "category")}
    cuts = tuple(
        mended(cut.column) + text[len(cut.column) :] for cut, text in zip(reading.bins(), reading.bin, strict=True)
    )
    yield {"basket": named.pop("basket"), "item": reading.item and mended(reading.item), **named, "bin": cuts}
    if not any(places_named(table.names, name) for name in reading.named_columns()):
        yield {"basket": (), "item": None, "column": (), "layout": None}


def fixes(table: Table, reading: Reading, columns: list[Column]) -> Iterator[Fix]:
    keys = [columns[places_named(table.names, name)[0]] for name in reading.basket]
    item = columns[places_named(table.names, reading.item)[0]] if reading.item else None
    free = [column for column in columns[reading.leading_ids or 0 :] if column not in keys]
    own = [column for column in free if column.place not in table.spare]
    if table.assumes and ((keys and item) or reading.column or reading.layout):
        yield {}
    # Order lines have few columns, and a wide table is not searched for them.
    few = [column for column in free if column.counts][:60]
    runs = None if keys else order_lines.in_runs(few, item)
    runs = runs if runs and (item or order_lines.is_convincing(runs, few)) else None
    if not item and not reading.split:
        # Order lines may have lists, flags or numbered columns beside the item, such as its options or its taxes.
        if runs and order_lines.is_clearly_named(runs) and runs.item.place not in slots(table.names, table.sample):
            yield _long(table, runs)
        yield from _lists(table, own)
        yield from _one_hot(table, own, runs)
        yield from _slots(table, own)
    best = order_lines.best_item(keys, few) if keys and not item and not reading.split else None
    if best and not (keys[0].unique and not order_lines.is_convincing(order_lines.Orders(keys, best), [*keys, *few])):
        yield {"item": _name(table, best)}
    splits = list(_split(table, [item] if item else few, reading.split))
    # Whole baskets in cells may be in runs too, by their day or their buyer, but then each row has an id.
    own_ids = any(column.unique and column.kind in ("whole", "code") and column.place for column in few)
    own_ids |= bool(few and few[0].unique and not few[0].name.lower().startswith(("column 1", "unnamed")))
    if runs and not (splits and (own_ids or runs.keys[0].kind == "date")):
        yield _long(table, runs)
    yield from splits
    if not keys and (found := order_lines.shuffled(few, item)) and (item or order_lines.is_convincing(found, few)):
        yield _long(table, found)
    if not item and not order_lines.has_order_names(few):
        yield from _attributes(table, own, reading)
        # Any table can be read so, and nearly always wrongly.
        alike = len({column.kind for column in own if column.counts}) == 1 < len(own)
        if alike and not any(column.holds_contacts for column in own):
            yield {"layout": "baskets"}


def parts_stand_alone(column: Column, mark: str) -> bool:
    """Return True if `mark` seems to separate items: most cells without it recur as pieces of cells with it."""
    parts = {part.strip() for cell in column.counts if mark in cell for part in cell.split(mark)}
    alone = [cell for cell in column.counts if mark not in cell]
    return bool(alone) and 2 * sum(cell in parts for cell in alone) > len(alone)


def _name(table: Table, column: Column) -> str:
    return f"#{column.place + 1}" if table.assumes else name_for(table.names, column.place)


def _long(table: Table, found: order_lines.Orders) -> Fix:
    return {"basket": tuple(_name(table, key) for key in found.keys), "item": _name(table, found.item)}


def _lists(table: Table, columns: Sequence[Column]) -> Iterator[Fix]:
    for column in columns:
        if column.kind == "list" or (column.kind == "word" and list_cells.spell_lists(column.cells)):
            yield {"item": _name(table, column)}


def _one_hot(table: Table, columns: Sequence[Column], runs: order_lines.Orders | None) -> Iterator[Fix]:
    hot = [column for column in columns if column.holds_amounts and not column.holds_contacts]
    counted = [column for column in hot if not column.only_marks]
    # Beside marks, a few columns of fractions are measures.
    if 2 * len(counted) < len(hot) and all(column.kind == "number" for column in counted):
        hot, counted = [column for column in hot if column.only_marks], []
    others = sorted(set(columns).difference(hot), key=lambda column: column.place)
    if len(hot) < max(2, 0.5 * len(columns)) or not any(column.counts for column in hot):
        return
    if len(hot) < 0.7 * len(columns) and runs and runs.item in others:
        return
    # Among other numbers, those that are often 0 are a table's figures too, and no quantities of items.
    if counted and sum(column.kind in ("whole", "number") and column.place > hot[0].place for column in others) > 1:
        return
    # Beside a few answers in words, yes and no are answers too.
    if any(column.kind == "word" and 2 * len(column.counts) < column.filled for column in others) and len(hot) < 8:
        return
    ids = [column for column in others if column.kind in ("whole", "code")]
    if len(others) == len(ids) == 1 and ids[0].rising and 1 < ids[0].filled / len(ids[0].counts) <= 50:
        yield {"layout": "onehot", "basket": (_name(table, ids[0]),)}
    yield {"layout": "onehot", **only(table, hot, others)}


def _slots(table: Table, columns: Sequence[Column]) -> Iterator[Fix]:
    """Yield the options to suggest for a table whose items can be in any of several columns, like Item 1, Item 2."""
    if ticked := [column for place in ticks(table.names, table.sample) for column in columns if column.place == place]:
        yield {"layout": "baskets", **only(table, ticked, [column for column in columns if column not in ticked])}
    numbered = slots(table.names, table.sample)[:500]
    named = [column for column in columns if column.place in numbered]
    texts = [column for column in columns if column.kind in ("word", "code", "blank") and not column.holds_contacts][
        :500
    ]
    seen = [{cell for cell in column.counts if len(cell) == 1 or not is_mark(cell)} for column in texts]
    sharing = [
        column
        for at, column in enumerate(texts)
        if not column.counts or any(seen[at] & other for other in seen[:at] + seen[at + 1 :])
    ]
    # Two full columns of a wider table may well share their values, as a place of birth and a home town do.
    sharing = [] if len(sharing) == 2 < len(columns) - 1 and sharing[-1].full else sharing
    # Numbers may be the same in any two columns of order lines.
    numbers = all(column.kind in ("whole", "blank") for column in columns)
    rising = numbers and all(before(*pair) for row in table.sample for pair in pairwise(filter(None, row)))
    figures = any(column.kind == "whole" and kind_of(column.name) == "word" for column in columns) and columns[-1].full
    is_table = figures or (numbers and order_lines.in_runs(columns[:12]))
    for chosen in (named, sharing, columns if rising or not is_table else []):
        if any(column.holds_contacts or (column.kind == "number" and chosen is not named) for column in chosen):
            continue
        rows = [[row[column.place] for column in chosen] for row in table.sample]
        mixed = mixing(rows)
        by_name = chosen is named and mixed is None and not any(column.name.isdecimal() for column in named)
        if len(chosen) > 1 and (
            by_name or (rising and table.assumes) or ((mixed or 0) >= 0.2 and not repeat_cells(rows))
        ):
            yield {"layout": "baskets", **only(table, chosen, [column for column in columns if column not in chosen])}
            return


def only(table: Table, chosen: Sequence[Column], others: Sequence[Column]) -> Fix:
    """Return the shortest options that take items from the chosen columns, and not from the others."""
    if not others or not chosen:
        return {}
    if max(column.place for column in others) < chosen[0].place:
        return {"leading_ids": chosen[0].place}
    return {"column": tuple(_name(table, column) for column in chosen)}


def _split(table: Table, columns: Sequence[Column], given: str | None) -> Iterator[Fix]:
    for column in sorted(columns, key=lambda column: -sum(map(len, column.counts))):
        if given and any(list_cells.separator(given) in cell for cell in column.counts):
            yield {"item": _name(table, column)}
        elif (
            not given
            and not column.holds_contacts
            and (mark := column.separator)
            and (mark != " " or (len(columns) < 4 and (parts_stand_alone(column, mark) or _after_ids(column, columns))))
        ):
            yield {"item": _name(table, column), "split": list_cells.written(mark)}


def _after_ids(column: Column, columns: Sequence[Column]) -> bool:
    return all(other.unique for other in columns if other is not column)


def _attributes(table: Table, columns: Sequence[Column], reading: Reading) -> Iterator[Fix]:
    """Yield the options that read a plain table as column=value items, with its id, and with its amounts in ranges."""
    key = None if reading.basket else _id_column(columns)
    others = [column for column in columns if column is not key]
    amounts = [column for column in others if _needs_ranges(column)]
    given = {at for cut in reading.bins() for at in places_named(table.names, cut.column)}
    if not amounts and mixing(table.sample) is None and len({column.kind for column in columns}) < 2:
        return
    # The second reading is for amounts that turn out to have other text among them.
    for binned in ([column for column in amounts if column.place not in given], []):
        kept = {*given, *(column.place for column in binned)}
        chosen = [of for of in others if of.place in kept or (of not in amounts and _gives_items(of))]
        if len(chosen) > 1:
            yield {
                "layout": "table",
                **({"basket": (_name(table, key),)} if key else {}),
                **only(table, chosen, [column for column in others if column not in chosen]),
                **({"bin": (*reading.bin, *(_name(table, column) for column in binned))} if binned else {}),
            }


def _id_column(columns: Sequence[Column]) -> Column | None:
    """Return the column that tells a table's rows apart. A frame's index is none, as it starts again in each file."""
    unique = [
        column
        for column in columns
        if column.unique and column.kind in ("whole", "code", "word") and not _INDEX_NAME.fullmatch(words(column.name))
        if not column.holds_contacts
    ]
    named = [column for column in unique if _ID_NAME.search(words(column.name))]
    leading = [
        column for column in unique if column is columns[0] and not (_gives_items(column) or _needs_ranges(column))
    ]
    return next(iter(named + leading), None)


def _needs_ranges(column: Column) -> bool:
    """Return True if a column has many different numbers, and they are neither ids, codes nor row numbers."""
    if len(column.counts) <= _MOST_LEVELS or column.kind in ("code", "date", "list") or column.holds_contacts:
        return False
    cells = [str(cell) for cell in column.counts if str(cell).lower() not in _MISSING]
    is_serial = column.kind == "whole" and column.unique and column.rising
    is_id = is_serial or _ID_NAME.search(words(column.name)) or _INDEX_NAME.fullmatch(words(column.name))
    return not is_id and all(kind_of(cell) in ("whole", "number") for cell in cells)


def _gives_items(column: Column) -> bool:
    """Return True if a column's values recur enough to be items, and are neither lists nor contact details."""
    if column.kind == "list" or column.holds_contacts:
        return False
    if column.unique:
        return len(column.cells) < 8 and column.kind == "word"
    return len(column.counts) < max(20, column.filled / 2)
