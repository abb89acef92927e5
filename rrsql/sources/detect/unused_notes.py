"""Names the unused columns of order lines that options could use, and warns if returns are mined as purchases."""

import re

from rrsql.calls import option
from rrsql.sources.rows.table import Table
from rrsql.sources.spec import ReadRequest, name_for
from rrsql.sources.stats import unused_columns

_NEGATIVE = re.compile(r"[-−][\d.,]*[1-9].*|\([\d.,]*[1-9][\d.,]*\)|[\d.,]*[1-9][\d.,]*-")


def add(table: Table, request: ReadRequest) -> None:
    found = unused_columns.find(table.names, request.reading, table.glimpse)
    options = {role: option(role, name_for(table.names, at)) for role, at in found.items()}
    if options:
        request.notes.tell(f"More columns of {request.label} could be used, with {', '.join(options.values())}.")
    quantities = table.glimpse.get(found["quantity"], ()) if "quantity" in found else ()
    if negative := next(filter(_NEGATIVE.fullmatch, quantities), None):
        request.notes.warn(
            f'"{table.names[found["quantity"]]}" in {request.label} has negative quantities, such as {negative}, so '
            f"returns and credit notes are mined as purchases. To net them off, add {options['quantity']}."
        )
