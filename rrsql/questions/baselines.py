"""Finds the baskets that each finding's baseline is of, which its sentence names."""

from rrsql.outputs.sentences import Comparison
from rrsql.store.sql.session import Relation, Session, registered
from rrsql.store.sql.templates import script


def of_findings(session: Session, run: int, findings: Relation, places: range) -> list[Comparison]:
    """Return a Comparison for each of the findings at these places."""
    import pyarrow as pa

    found = findings.limit(len(places), places.start).to_arrow_table()
    comparisons = [Comparison()] * len(found)
    with registered(session.connection, found.append_column("place", pa.array(range(len(found)), pa.int64()))) as view:
        for place, *facts in session.rows(script("queries/comparisons", found=view), run=run):
            comparisons[place] = Comparison(*facts)
    return comparisons
