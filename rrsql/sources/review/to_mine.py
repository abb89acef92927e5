"""Finishes a reading that has details: it picks the baskets to mine, and tells the user what was blank or left out."""

from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor, wait
from dataclasses import replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from rrsql.calls import option
from rrsql.errors import listing
from rrsql.mining.baskets import Baskets
from rrsql.mining.details import BLANK, Fact, group_key
from rrsql.sources.encode.net_and_window import Choice, choose, netted, totals_of
from rrsql.sources.items.item_roles import roles_by_name
from rrsql.sources.result import Loaded
from rrsql.sources.rows.cell_text import TEXT
from rrsql.sources.rows.table import Empty
from rrsql.sources.spec import Reading
from rrsql.system import free_memory
from rrsql.texts import counted, day_in_words

_NOBODY = r"^(0|-1|-|n/?a|nan|null|none|\\n|guest|anonymous|unknown|walk.?in( customer)?)$"


def finished(loaded: Loaded[Baskets], *, to_store: bool = False) -> Loaded[Baskets]:
    """Return what was read with returns netted off and the window applied. `to_store` keeps it as it was read too."""
    read, reading = loaded.baskets, loaded.reading
    if not read.details:
        return loaded
    free_memory.release()
    choice = choose(read, reading.window)
    if not choice.kept.any():
        lacking = f'a date in "{reading.date}"' if choice.undated else f'a quantity above 0 in "{reading.quantity}"'
        raise Empty(f"no baskets in {loaded.request.label}: none has {lacking}. Check that column.")
    keys = read.keys if loaded.request.with_ids else None
    if loaded.request.with_ids and keys is None:
        # A basket with no id goes by its place in the source, whichever baskets are left out.
        keys = pa.array(np.arange(1, len(read) + 1)).cast(TEXT)
    with ThreadPoolExecutor(1) as beside:
        # Any change in what was read is a change of the source, even if it leaves the baskets to mine as they were.
        fingerprint, roles = beside.submit(read.hashed, with_digest=to_store), roles_by_name(read.names, reading)
        wait([] if to_store else [fingerprint])
        baskets = netted(replace(read, keys=keys), choice.kept, roles, in_place=not to_store)
        baskets.details = replace(baskets.details, totals=totals_of(baskets, roles_by_name(baskets.names, reading)))
        vars(baskets)["fingerprint"] = fingerprint.result()
    if to_store:
        free_memory.release()
    first = [int(np.count_nonzero(choice.kept[:at])) for at in loaded.first if choice.kept[at]]
    first = [at for at in first or range(min(5, len(baskets))) if baskets.starts[at] < baskets.starts[at + 1]]
    summary = " ".join(_summary(baskets, choice, reading))
    loaded = replace(loaded, baskets=baskets, first=first, as_read=read if to_store else None, summary=summary)
    if choice.undated:
        loaded.notes.warn(f'Left out of the window: {counted(choice.undated, "basket")} with no "{reading.date}".')
    warn_of_blanks(loaded)
    return loaded


def warn_of_blanks(loaded: Loaded[Baskets]) -> None:
    """Warn of the lines and baskets that lack a detail, of lines that disagree on one, and of mixed currencies."""
    reading, warn = loaded.reading, loaded.notes.warn
    for role, lines in (+loaded.seen.blanks).items():
        outcome = "a quantity of 1" if role == "quantity" else "a value of 0"
        warn(f'"{getattr(reading, role)}" is blank in {counted(lines, "line")}, which {_get(lines)} {outcome}.')
    columns = {"date": reading.date, "customer": reading.customer}
    for name, column in (columns | {group_key(at): name for at, name in enumerate(reading.group)}).items():
        if (fact := loaded.baskets.details.facts.get(name)) is None:
            continue
        if lacking := int(np.count_nonzero(fact.numbers == BLANK)):
            outcome = ", which count toward no customer" * (name == "customer")
            warn(f'"{column}" is blank in {lacking:,} of {counted(len(fact.numbers), "basket")}{outcome}.')
        if fact.disputed:
            warn(
                f'The lines of {counted(fact.disputed, "basket")} disagree on "{column}", and the value that sorts '
                f"first is kept. If ids are used again, add {option('basket', column)}."
            )
    if "customer" in loaded.baskets.details.facts:
        warn(*_placeholders(loaded.baskets.details.facts["customer"], reading))
    if len(loaded.seen.currencies) > 1:
        named = listing(sorted(loaded.seen.currencies), 5)
        warn(f'"{reading.price or reading.value}" has amounts in {named}. They are added up as if in one currency.')


def _placeholders(customers: Fact, reading: Reading) -> Iterator[str]:
    """Yield a warning for each customer such as 0 or "guest" that has far more than its share of the baskets."""
    for at in np.flatnonzero(pc.match_substring_regex(customers.names, _NOBODY, ignore_case=True)):
        held = int(np.count_nonzero(customers.numbers == at))
        if held > max(4, 3 * len(customers.numbers) / len(customers.names)):
            yield (
                f'"{reading.customer}" is {customers.names[at]} in {held:,} baskets, which count as one customer\'s. '
                f"If it stands for none, make it blank, as a {option('query')} can."
            )


def _summary(baskets: Baskets, choice: Choice, reading: Reading) -> Iterator[str]:
    if choice.credit_notes:
        yield f"Left out {counted(choice.credit_notes, 'basket')} with no quantity above 0, such as credit notes."
    if choice.too_old:
        days = counted(reading.window or 0, "day")
        yield f"Left out {counted(choice.too_old, 'basket')} from before the last {days}."
    totals, facts = baskets.details.totals, []
    if totals.first_date is not None and totals.last_date is not None:
        first, last = day_in_words(totals.first_date), day_in_words(totals.last_date)
        facts.append(f"are of {first}" if first == last else f"run from {first} to {last}")
    facts += [] if totals.value is None else [f"are worth {totals.value:,.2f}"]
    facts += [] if totals.customers is None else [f"belong to {counted(totals.customers, 'customer')}"]
    if facts:
        yield f"The baskets {' and '.join(filter(None, [', '.join(facts[:-1]), facts[-1]]))}."


def _get(count: int) -> str:
    return "gets" if count == 1 else "get"
