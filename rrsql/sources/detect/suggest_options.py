"""Suggests options that might read a table whose layout is not clear, the likeliest first."""

from collections.abc import Iterator, Sequence
from itertools import pairwise

from rrsql.errors import nearest
from rrsql.sources.rows import list_cells
from rrsql.sources.rows.table import Table
from rrsql.sources.spec import Fix, Reading, name_for, places_named
from rrsql.sources.stats import order_lines
from rrsql.sources.stats.cell_types import before
from rrsql.sources.stats.columns import Column, mixing, repeat_cells, slots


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
    if not item and not reading.split:
        yield from _lists(table, own)
        yield from _one_hot(table, own)
        yield from _slots(table, own)
    # Order lines have few columns, and a wide table is not searched for them.
    few = [column for column in free if column.counts][:60]
    if keys and not item and not reading.split and (best := order_lines.best_item(keys, few)):
        yield {"item": _name(table, best)}
    runs = None if keys else order_lines.in_runs(few, item)
    splits = list(_split(table, [item] if item else few, reading.split))
    # Whole baskets in cells may be in runs too, by their day or their buyer, but then each row has an id.
    own_ids = any(column.unique and column.kind in ("whole", "code") and column.place for column in few)
    own_ids |= bool(few and few[0].unique and not few[0].name.lower().startswith(("column 1", "unnamed")))
    if runs and not (splits and (own_ids or runs.keys[0].kind == "date")):
        yield _long(table, runs)
    yield from splits
    if not keys and (found := order_lines.shuffled(few, item)):
        yield _long(table, found)
    if not item:
        yield from _attributes(table, own)
        # Any table can be read so, and nearly always wrongly.
        if len({column.kind for column in own if column.counts}) == 1 < len(own):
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


def _one_hot(table: Table, columns: Sequence[Column]) -> Iterator[Fix]:
    others = [column for column in columns if not column.holds_amounts]
    hot = [column for column in columns if column.holds_amounts]
    if len(hot) < max(2, 0.5 * len(columns)) or not any(column.counts for column in hot):
        return
    if len(hot) < 0.7 * len(columns) and (found := order_lines.in_runs(columns)) and found.item in others:
        return
    # Beside a few answers in words, yes and no are answers too.
    if any(column.kind == "word" and 2 * len(column.counts) < column.filled for column in others) and len(hot) < 8:
        return
    ids = [column for column in others if column.kind in ("whole", "code")]
    if len(others) == len(ids) == 1 and ids[0].rising and not ids[0].unique:
        yield {"layout": "onehot", "basket": (_name(table, ids[0]),)}
    yield {"layout": "onehot", **only(table, hot, others)}


def _slots(table: Table, columns: Sequence[Column]) -> Iterator[Fix]:
    """Yield the options to suggest for a table whose items can be in any of several columns, like Item 1, Item 2."""
    named = [column for column in columns if column.place in slots(table.names, table.sample)[:500]]
    words = [column for column in columns if column.kind in ("word", "code", "blank")][:500]
    seen = [set(column.counts) for column in words]
    sharing = [
        column
        for at, column in enumerate(words)
        if not column.counts or any(seen[at] & other for other in seen[:at] + seen[at + 1 :])
    ]
    # Numbers may be the same in any two columns of order lines.
    numbers = all(column.kind in ("whole", "blank") for column in columns)
    rising = numbers and all(before(*pair) for row in table.sample for pair in pairwise(filter(None, row)))
    for chosen in (named, sharing, columns if rising or not (numbers and order_lines.in_runs(columns[:12])) else []):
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
            and (mark := column.separator)
            and (mark != " " or (len(columns) < 4 and (parts_stand_alone(column, mark) or _after_ids(column, columns))))
        ):
            yield {"item": _name(table, column), "split": list_cells.written(mark)}


def _after_ids(column: Column, columns: Sequence[Column]) -> bool:
    return all(other.unique for other in columns if other is not column)


def _attributes(table: Table, columns: Sequence[Column]) -> Iterator[Fix]:
    """Yield the options that read a table as column=value items, without any column that differs in every row."""
    ids = [column for column in columns if column.unique and (len(column.cells) >= 8 or column.kind != "word")]
    chosen = [column for column in columns if column not in ids and column.kind != "list"]
    if len(chosen) > 1 and (mixing(table.sample) is not None or len({column.kind for column in columns}) > 1):
        yield {"layout": "table", **only(table, chosen, [column for column in columns if column not in chosen])}
