"""Writes the refusal of a table whose layout is not clear, with the options of a known export or a guess at them."""

from collections.abc import Sequence
from typing import Any

from rrsql.calls import option
from rrsql.errors import listing
from rrsql.sources.detect import suggest_options
from rrsql.sources.rows.table import Table
from rrsql.sources.spec import Ambiguity, ReadRequest, name_for
from rrsql.sources.stats import known_exports, unused_columns
from rrsql.sources.stats.cell_types import shown
from rrsql.sources.stats.columns import Column, columns_of

_MOST_SHOWN = 40


def refuse_known_export(table: Table, request: ReadRequest) -> None:
    """Refuse a table that has the header of a known export, and suggest the options that were not given for it."""
    reading, names = request.reading, table.names
    export = known_exports.recognise(names)
    if not export or reading.split or reading.column or request.purpose != "mine":
        return
    columns = columns_of(table.sample, names)

    def best(role: str) -> Column:
        return next((columns[at] for at in export.places[role] if columns[at].counts), columns[export.places[role][0]])

    needed: dict[str, Any] = {}
    if "column" in export.places:
        needed = {"layout": "baskets", "column": tuple(name_for(names, at) for at in export.places["column"])}
    elif not reading.item:
        needed = {"item": name_for(names, best("item").place)}
    if not reading.basket:
        ids, items = best("basket"), best("column" if "column" in export.places else "item")
        needed = {"basket": (name_for(names, ids.place),), **needed}
        # Where ids repeat, a blank one is missing, and does not stand for the one above.
        if len(ids.counts) == ids.filled and any(
            item and not key for key, item in zip(ids.cells, items.cells, strict=True)
        ):
            needed["fill_down"] = True
    seen = {column.place: list(filter(None, column.cells)) for column in columns if column.kind != "list"}
    details = {role: name_for(names, at) for role, at in unused_columns.find(names, reading, seen).items()}
    # If the values of one column cannot be read, the others are still of use.
    fewer = ({role: name for role, name in details.items() if role != without} for without in details)
    raise Ambiguity(
        f"{request.label} seems to be an export of {export.system} orders, and needs its columns named.",
        ({**needed, **more} for more in (details, *fewer, {})),
        unsure=_unsure(f"cannot tell the baskets of {request.label}.", columns),
    )


def ambiguity(table: Table, request: ReadRequest, columns: list[Column], why: str) -> Ambiguity:
    """Return the refusal for any other table. If no guess reads it, the refusal shows a value of each column."""
    cause = f"cannot tell the baskets of {request.label}: {why}."
    return Ambiguity(
        cause if table.assumes else f"{cause} Its columns are {listing(filter(None, table.names))}.",
        ({**table.assumes, **fix} for fix in suggest_options.fixes(table, request.reading, columns)),
        f"{option('layout', 'baskets')} takes each cell for an item, onehot each column, and table each column=value.",
        unsure=_unsure(cause, columns),
    )


def _unsure(cause: str, columns: Sequence[Column]) -> str:
    """Return the cause with a list of the columns. Each has a sample value, unless it holds contact details."""
    width = min(30, max((len(column.name) for column in columns[:_MOST_SHOWN]), default=0))
    lines = [f"{cause} Its columns, each with a sample value, are:"]
    for column in columns[:_MOST_SHOWN]:
        value = "(not shown)" if column.holds_contacts else next(map(shown, column.counts), "(blank)")
        lines.append(f"  {column.name:{width}}  {value}")
    lines += [f"  and {len(columns) - _MOST_SHOWN:,} more"] * (len(columns) > _MOST_SHOWN)
    return "\n".join(
        [*lines, f"For order lines, name the id with {option('basket')} and the product with {option('item')}."]
    )
