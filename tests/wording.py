"""Findings as the sentences that a report, a notebook and the explorer show."""

from rrsql.model import presenting
from rrsql.outputs.sentences import sentence


def sentences(model, **asked):
    """Those of the first 100 findings."""
    _, found, about = presenting(model._store, model.name, 100).findings(**asked)
    return list(map(sentence, found, about.comparisons))
