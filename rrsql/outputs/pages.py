"""Findings as SVG and HTML that need nothing else to be shown."""

import re
from collections.abc import Mapping, Sequence
from functools import cache
from pathlib import Path
from typing import Any

import jinja2
from markupsafe import Markup

from rrsql.outputs import graph, sentences

Rows = Sequence[Mapping[str, Any]]

_NOT_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")


@cache
def _templates() -> jinja2.Environment:
    loader = jinja2.FileSystemLoader(Path(__file__).with_name("templates"))
    templates = jinja2.Environment(loader=loader, autoescape=True, trim_blocks=True, undefined=jinja2.StrictUndefined)
    templates.filters |= {"sentence": sentences.sentence, "percent": sentences.percent, "whole": "{:,.0f}".format}
    templates.filters["counted"] = lambda count, noun: f"{count:,} {noun}{'s' * (count != 1)}"
    templates.filters["marked_sentence"] = _marked_sentence
    return templates


def _marked_sentence(finding: Mapping[str, Any]) -> Markup:
    """With its items in bold. All else in a sentence is rrsql's own words."""
    sides = {
        side: [Markup("<b>{}</b>").format(item) for item in finding[side]] for side in ("antecedent", "consequent")
    }
    return Markup(sentences.sentence({**finding, **sides}))


def render(template: str, **values: object) -> str:
    return _NOT_XML.sub("\ufffd", _templates().get_template(template).render(values))


def item_graph(findings: Rows, width: int = 760) -> str:
    return render("graph.svg", graph=graph.graph_of(findings, width), line=graph.LINE)


def summary(models: Sequence[tuple[Mapping[str, Any], int, Rows, list[str]]]) -> str:
    """For each model: its status, the number of its findings, the first of them, and their notes."""
    return render("summary.html", models=models)
