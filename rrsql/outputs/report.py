"""Writes an answer as one self-contained HTML page. Findings become a report, and any other answer a table."""

import math
import re
from datetime import datetime
from decimal import Decimal
from typing import Any

from markupsafe import Markup

from rrsql.outputs import breakdowns, flat_cells, glossary, html_templates, report_bundles, sentences
from rrsql.outputs.answer_context import TOTALS, About
from rrsql.store.sql.session import Relation
from rrsql.store.sql.templates import quote

DRAWN = 20

_RULE_SHARES = ("support", "confidence", "baseline")
_SHARES = (
    *_RULE_SHARES,
    "other_confidence",
    "previous_confidence",
    "earlier_confidence",
    "later_confidence",
    "hit_rate",
    "low",
    "high",
    "coverage",
    "added_confidence",
    "covered",
)
_IN_THE_SENTENCE = ("antecedent", "consequent", "antecedent_count", "consequent_count", *_RULE_SHARES)


def page(relation: Relation, question: str, about: About, most: int) -> str:
    """Return the HTML page for an answer's rows. Raise LimitError if there are more than `most` rows."""
    if question in ("findings", "bundles"):
        relation = flat_cells.without_blank_money(relation)
    names, findings, graph, in_detail = relation.columns, [], None, []
    charts, in_words = list[Markup](), list[Markup]()
    if question == "bundles" and {"value", "customers"} & set(names):
        in_detail = report_bundles.with_links(flat_cells.bounded(relation, most, "a page").to_pylist(), about)
    if question == "breakdown":
        cells, by = flat_cells.bounded(relation, most, "a page").to_pylist(), about.options.by
        if about.options.differences:
            in_words = [html_templates.marked_difference(row, by) for row in breakdowns.worth_wording(cells)]
        else:
            charts = list(map(_inline, html_templates.breakdown_figures(cells, by)))
        names = [name for name in breakdowns.COLUMNS if name != "value" or about.totals["value"] is not None]
        relation = relation.project(", ".join(map(quote, names)))
    if question == "drivers":
        in_words = list(map(html_templates.marked_driver, flat_cells.bounded(relation, most, "a page").to_pylist()))
        relation = relation.project(", ".join(map(quote, names := names[:-1])))
    if question == "findings":
        findings = flat_cells.bounded(relation, most, "a page").to_pylist()
        graph = _inline(html_templates.item_graph(findings[:DRAWN], about.bundles))
        names = [name for name in names if name not in _IN_THE_SENTENCE]
        values = [tuple(finding[name] for name in names) for finding in findings]
    else:
        values = list(flat_cells.rows_of(flat_cells.bounded(flat_cells.flattened(relation), most, "a page")))
    # The columns of a user's own query are not known by their names.
    rows = [list(map(_formatted, names, row) if about.status else map(_plain_text, row)) for row in values]
    bundles = report_bundles.bundles_of(findings, about)
    return html_templates.render(
        "report.html",
        title=about.title(question),
        about=about,
        filters=about.filters(question),
        facts=[
            (label, _formatted("value" if label == TOTALS["value"] else "", value)) for label, value in about.facts()
        ],
        names=names,
        numeric=[any(isinstance(row[at], int | float | Decimal) for row in values) for at in range(len(names))],
        rows=rows,
        wide=[name == "group" or any(len(row[at]) > 12 for row in rows) for at, name in enumerate(names)],
        findings=findings,
        graph=graph,
        charts=charts,
        in_words=in_words,
        drawn=DRAWN,
        bundles=bundles,
        bundles_in_detail=in_detail,
        first_bundles=report_bundles.first_page(bundles, findings, about),
        first_findings=findings[: report_bundles.SENTENCES],
        meanings=glossary.meanings_of(names if about.status else []),
    )


def _inline(svg: str) -> Markup:
    return Markup(re.sub(r' xmlns="[^"]*"', "", svg, count=1))


def _plain_text(value: Any) -> str:
    if isinstance(value, datetime):
        return value.isoformat(" ", "seconds")
    return "" if value is None else str(value).replace("inf", "∞") if isinstance(value, float) else str(value)


def _formatted(column: str, value: Any) -> str:
    if column == "antecedent" and not value:
        return "(any basket)"
    if isinstance(value, int) and (not column or column.endswith(("count", "baskets", "customers", "added"))):
        return f"{value:,}"
    if not (isinstance(value, float) and column and math.isfinite(value)):
        return _plain_text(value)
    if column in _SHARES and 0 <= value <= 1:
        return sentences.percent(value)
    if column.endswith("p_value"):
        return "< 0.001" if value < 0.001 else f"{value:.3f}"
    if column.endswith("value"):
        return f"{value:z,.2f}"
    if column.endswith("gain"):
        return f"{100 * value:+z.0f} points"
    if column.endswith("excess"):
        return f"{value:z,.0f}"
    return f"{value:,.2f}" if abs(value) >= 0.1 or not value else f"{value:.3g}"
