"""Looks for signs that the layout which the options or the file's format imply would misread the table."""

from collections import Counter

from rrsql.sources.detect import suggest_options
from rrsql.sources.rows import list_cells
from rrsql.sources.rows.table import Table
from rrsql.sources.spec import ReadRequest, places_named, written
from rrsql.sources.stats import header_and_id_signs, order_lines
from rrsql.sources.stats.cell_types import shown
from rrsql.sources.stats.columns import Column, columns_of, few, slots, ticks


def about_single_items(table: Table, request: ReadRequest, keys: list[int], item: Column) -> None:
    """Refuse an item column whose cells seem to hold several items. Where ids repeat, that takes stronger signs."""
    rows = len(table.sample)
    one_each = len({tuple(row[at] for at in keys) for row in table.sample}) >= 0.98 * rows > 1
    mark = item.separator
    parts = {part.strip() for cell in item.counts for part in cell.split(mark)} if mark else set()
    if not mark or not (
        one_each
        or (
            mark in ",;|"
            and len(item.counts) > max(20, 1.5 * len(parts))
            and suggest_options.parts_stand_alone(item, mark)
        )
    ):
        return
    example = shown(next(cell for cell in item.cells if mark in cell))
    cause = f'the cells of "{table.names[item.place]}" in {request.label} seem to hold several items, as in {example}.'
    request.suspect(cause, {"split": list_cells.written(mark)}, {"layout": "long"})


def about_cells_as_items(table: Table, request: ReadRequest, places: list[int]) -> None:
    rows = [[row[at] for at in places] for row in table.sample]
    columns = [column for column in columns_of(table.sample, table.names) if column.place in places]
    ticked = ticks(table.names, table.sample)
    numbered = ticked or slots(table.names, table.sample)
    if others := [column for column in columns if numbered and column.place not in numbered and column.counts]:
        kind = "ticked" if ticked else "numbered"
        cause = f'"{others[0].name}" in {request.label} is not one of its {kind} columns, and seems to hold no items.'
        request.suspect(
            cause, suggest_options.only(table, [c for c in columns if c not in others], others), {"leading_ids": 0}
        )
    if (found := header_and_id_signs.leading(few(rows))).value:
        cause = f'"{table.names[places[found.value - 1]]}" in {request.label} seems to be {found.reason}, and no item.'
        request.suspect(cause, {"leading_ids": places[found.value - 1] + 1}, {"leading_ids": 0})
    names = [table.names[at] for at in places]
    if len(rows) >= 8 and 2 * len(set(names) & {cell for row in rows for cell in row}) > sum(map(bool, names)) / 2 + 1:
        request.notes.warn(
            f"The column names of {request.label} are items too. If they are its first basket, read it with no header."
        )


def about_bins_alone(table: Table, request: ReadRequest, places: list[int], binned: list[int]) -> None:
    """Refuse to read each row as a basket just because `--bin` was given, if rows look like order lines or have ids."""
    columns = columns_of(few(table.sample), table.names)
    fix = next(suggest_options.fixes(table, request.reading, columns), {})
    keys = [columns[places_named(table.names, name)[0]] for name in fix.get("basket", ())]
    if "item" in fix and keys and len(keys[0].counts) >= 10 and keys[0].place not in binned:
        request.suspect(f"the rows of {request.label} seem to be order lines.", fix, {"layout": "table"})
    others = [column for column in columns if column.place in places and column.place not in binned]
    if ids := [
        column
        for column in others
        if column.unique and column.filled >= 12 and (column.rising or column.kind in ("code", "word"))
    ]:
        chosen = [column for column in columns if column.place in places and column not in ids]
        cause = f'"{ids[0].name}" in {request.label} seems to be an id, and no item.'
        request.suspect(cause, suggest_options.only(table, chosen, ids), {"layout": "table"})


def follows_item(table: Table, item: int, place: int) -> bool:
    """Return True if the item determines the value in the column at index `place`, in nearly every sampled row."""
    pairs = Counter((row[item], row[place]) for row in table.sample if row[item] and row[place])
    usual = {name: rows for (name, _), rows in reversed(pairs.most_common())}
    varies = pairs and max(Counter(row[place] for row in table.sample).values()) < 0.7 * pairs.total()
    return bool(varies) and pairs.total() >= max(30, 3 * len(usual)) and sum(usual.values()) >= 0.9 * pairs.total()


def about_attributes(table: Table, request: ReadRequest, places: list[int]) -> None:
    """Refuse or warn if an ARFF or Orange file seems to hold order lines, ids or baskets, and not attributes."""
    columns = [column for column in columns_of(few(table.sample), table.names) if column.place in places]
    if len(table.sample) < 12:
        return
    fix = next(suggest_options.fixes(table, request.reading, columns_of(few(table.sample), table.names)), {})
    if (
        len(columns) <= 3
        and {"basket", "item"} <= fix.keys()
        and (found := order_lines.in_runs(columns))
        and len(found.keys[0].counts) >= 5
    ):
        request.suspect(f"the rows of {request.label} seem to be order lines.", fix, {"layout": "table"})
    elif ids := [column for column in columns if column.unique and column.kind in ("whole", "code") and column.rising]:
        fix = suggest_options.only(table, [column for column in columns if column not in ids], ids)
        request.suspect(
            f'"{ids[0].name}" in {request.label} seems to be an id, and no item.',
            fix,
            {"layout": "table"},
            refuse=len(table.flags) == len(table.names) - len(ids),
        )
    elif "split" in fix or fix.get("layout") == "baskets" or (fix == {"layout": "onehot"} and not table.flags):
        request.notes.warn(f"The items of {request.label} are name=value. It may rather need {written(fix)}.")
