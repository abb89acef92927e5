"""Refuses to sort or filter by money or customers that a model lacks, and warns of rows with few customers."""

from rrsql.calls import option
from rrsql.errors import UsageError
from rrsql.outputs.sentences import FEW_CUSTOMERS
from rrsql.question_options import QuestionOptions
from rrsql.questions.min_counts import KeptRun
from rrsql.questions.notes import Note
from rrsql.store.sql.session import Relation


def check(run: KeptRun, options: QuestionOptions) -> None:
    """Raise UsageError if the question needs money or customers, and the run was mined without them."""
    if run.value is None and options.sort in ("value", "excess_value"):
        raise UsageError(f'"{options.model}" has no money. Mine it again with {option("price")} or {option("value")}.')
    if run.customers is None and (options.sort == "customers" or options.min_customers):
        raise UsageError(f'"{options.model}" has no customers. Mine it again with {option("customer")}.')


def notes_on(found: Relation, run: KeptRun, options: QuestionOptions) -> list[Note]:
    """Return the notes on findings or bundles that rest on few customers, or whose figures were not worked out."""
    if not run.has_worth:
        return []
    sums = (
        f"count(*), count(*) FILTER (customers < {FEW_CUSTOMERS}), count(*) FILTER (coalesce(value, customers) IS NULL)"
    )
    ((rows, few, lacking),) = found.aggregate(sums).fetchall()
    notes, noun = [], "finding" if options.basis else "bundle"
    if few:
        which = f"this {noun}" if rows == 1 else f"{'each' if few == rows else f'{few:,}'} of these {rows:,} {noun}s"
        advice = f" Asking with {option('min_customers', FEW_CUSTOMERS)} leaves out such findings." * bool(
            options.basis
        )
        notes.append(Note(f"Fewer than {FEW_CUSTOMERS} known customers are behind {which}.{advice}"))
    if lacking:
        notes.append(Note("The rules with a p_value of 1 are too many to have their money and customers worked out."))
    return notes
