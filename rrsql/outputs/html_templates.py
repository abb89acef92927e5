"""Renders the Jinja templates that show findings as self-contained SVG and HTML."""

import re
from collections.abc import Mapping, Sequence
from functools import cache
from pathlib import Path
from typing import Any

import jinja2
from markupsafe import Markup, escape

from rrsql.outputs import breakdowns, graph, sentences
from rrsql.outputs.answer_context import Presented
from rrsql.texts import counted, day_in_words

Rows = Sequence[Mapping[str, Any]]

_MOST_BARS = 120, 20
"""A chart has room for this many periods, or for this many groups of a column, whose names it must show."""

_SIDES = ("antecedent", "consequent")

_NOT_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")


@cache
def _templates() -> jinja2.Environment:
    loader = jinja2.FileSystemLoader(Path(__file__).with_name("templates"))
    templates = jinja2.Environment(loader=loader, autoescape=True, trim_blocks=True, undefined=jinja2.StrictUndefined)
    templates.filters |= {"sentence": sentences.sentence, "percent": sentences.percent, "whole": "{:z,.0f}".format}
    templates.filters |= {"counted": counted, "money": "{:z,.2f}".format, "day": day_in_words}
    templates.filters |= {"few_customers": sentences.few_customers, "to_offer": sentences.to_offer}
    templates.filters |= {"marked_sentence": _marked_sentence, "least_support": sentences.least_support}
    return templates


def _marked_sentence(finding: Mapping[str, Any], comparison: sentences.Comparison) -> Markup:
    """Return the sentence for a finding as HTML, with the item names escaped and in bold."""
    sides = {side: _bold(finding[side]) for side in _SIDES}
    return Markup(sentences.sentence({**finding, **sides}, comparison._replace(against=_bold(comparison.against))))


def _bold(items: Sequence[str]) -> list[Markup]:
    return [Markup("<b>{}</b>").format(item) for item in items]


def render(template: str, **values: object) -> str:
    return _NOT_XML.sub("\ufffd", _templates().get_template(template).render(values))


def item_graph(findings: Rows, bundles: Rows, width: int = 760) -> str:
    return render("graph.svg", graph=graph.graph_of(findings, bundles, width), line=graph.LINE)


def breakdown_charts(rows: Rows, by: str) -> str:
    """Return one SVG picture with a bar chart for each finding of a breakdown."""
    return _drawn(*breakdowns.charts_of(rows, *_MOST_BARS), rows, by, with_key=True)


def breakdown_figures(rows: Rows, by: str) -> list[str]:
    """Return an SVG picture for each finding of a breakdown, so that a page can break between them."""
    charts, remark = breakdowns.charts_of(rows, *_MOST_BARS)
    return [_drawn([chart], remark, rows, by, with_key=not at) for at, chart in enumerate(charts)]


def _drawn(charts: Sequence[breakdowns.Chart], remark: str, rows: Rows, by: str, *, with_key: bool) -> str:
    values = {"period": rows[0]["period"] if rows else None, "fewest": breakdowns.FEWEST_TESTED}
    return render("breakdown.svg", charts=charts, remark=remark, by=by, with_key=with_key, **values)


def marked_difference(row: Mapping[str, Any], by: str) -> Markup:
    """Return the sentence for a row of a breakdown as HTML, with the names escaped and in bold."""
    names: dict[str, Any] = {side: _bold(row[side]) for side in _SIDES}
    names |= {} if row["period"] else {"group": _bold([row["group"]])[0]}
    return Markup(breakdowns.sentence({**row, **names}, escape(by)))


def marked_driver(driver: Mapping[str, Any]) -> Markup:
    """Return the sentence for a driver as HTML, with the names escaped and in bold."""
    return Markup(sentences.driver_sentence({**driver, **{side: _bold(driver[side]) for side in _SIDES}}))


def summary(models: Sequence[Presented]) -> str:
    return render("summary.html", models=models)
