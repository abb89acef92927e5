"""Turns the rows of a breakdown into the bars of a chart for each finding, and words a row that differs."""

from collections.abc import Mapping, Sequence
from itertools import groupby
from typing import Any, NamedTuple

from rrsql.outputs.sentences import few_customers, joined_with_and, percent
from rrsql.thresholds import ALPHA

Row = Mapping[str, Any]

COLUMNS = [
    *("antecedent", "consequent", "group", "baskets", "count", "antecedent_count", "consequent_count"),
    *("confidence", "lift", "gain", "rest_gain", "value", "p_value"),
]
"""These are the public columns. Rows that are to be drawn or worded have further ones."""

FEWEST_TESTED = 20
"""A gain is tested only if at least this many baskets have the antecedent, and as many lack it."""

_WEEKDAYS = {day[:3]: day for day in ("Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday", "Sunday")}


class Bar(NamedTuple):
    """One group of a finding's chart, or several periods in a row if there are too many for a bar each."""

    name: str
    baskets: int
    antecedent_count: int
    confidence: float | None
    without: float | None
    """This is the consequent's share of the baskets that lack the antecedent."""
    differs: bool
    is_partial: bool


class Chart(NamedTuple):
    antecedent: list[str]
    consequent: list[str]
    bars: list[Bar]
    differing: list[str]
    """These are the names of all the groups that differ, whether or not they have a bar of their own."""


def charts_of(rows: Sequence[Row], most_periods: int, most_groups: int) -> tuple[list[Chart], str]:
    """Return each finding's chart, and a sentence on any groups that were joined or left out to make them fit."""
    by_finding = [list(own) for _, own in groupby(rows, lambda row: row["finding"])]
    first, remark = by_finding[0] if rows else [], ""
    spans = [slice(at, at + 1) for at in range(len(first))]
    if rows and rows[0]["period"] and (step := -(-len(first) // most_periods)) > 1:
        spans, remark = (
            [slice(at, at + step) for at in range(0, len(first), step)],
            f"A bar is {step} {rows[0]['period']}s.",
        )
    elif rows and not rows[0]["period"] and len(first) > most_groups:
        spans = sorted(spans, key=lambda span: -first[span.start]["baskets"])[:most_groups]
        remark = f"Only the {most_groups} largest of the {len(first):,} groups have a bar."
    charts = [
        Chart(
            own[0]["antecedent"],
            own[0]["consequent"],
            [_bar(own[span]) for span in spans],
            [row["group"] for row in sorted(filter(differs, own), key=lambda row: row["p_value"])],
        )
        for own in by_finding
    ]
    return charts, remark


def differs(row: Row) -> bool:
    return row["p_value"] is not None and row["p_value"] <= ALPHA


def _bar(rows: Sequence[Row]) -> Bar:
    baskets, both, having, consequent = (sum(row[name] for row in rows) for name in COLUMNS[3:7])
    shares = both / having if having else None, (consequent - both) / (baskets - having) if baskets > having else None
    return Bar(
        rows[0]["group"], baskets, having, *shares, any(map(differs, rows)), any(row["is_partial"] for row in rows)
    )


def worth_wording(rows: Sequence[Row]) -> list[Row]:
    """Return the rows but those whose finding names the column itself, as store=North does, which must differ by it."""
    return [row for row in rows if not row["names_column"]]


def sentence(row: Row, by: str) -> str:
    """Word a row that differs. The baskets without the antecedent are named too, where they are part of the story."""
    place, elsewhere = _places(row["group"], row["period"], by)
    antecedent, consequent = joined_with_and(row["antecedent"]), joined_with_and(row["consequent"])
    parts = [
        f"{place}, {percent(row['confidence'])} of baskets with {antecedent} had {consequent}, "
        f"against {percent(row['rest_confidence'])} {elsewhere}."
    ]
    if not row["consequent_count"]:
        parts.append(f"No basket {'then' if row['period'] else 'there'} had it at all.")
    elif 4 * abs(row["without"] - row["rest_without"]) > abs(row["gain"] - row["rest_gain"]):
        parts.append(f"Of the other baskets, {percent(row['without'])} had it, against {percent(row['rest_without'])}.")
    parts += [few_customers(row), f"That {row['period']} is partial." * row["is_partial"]]
    return " ".join(filter(None, parts))


def _places(group: str, period: str | None, by: str) -> tuple[str, str]:
    if period == "weekday":
        return f"On {_WEEKDAYS[group]}s", "on other days"
    if period == "hour":
        return f"From {group}:00 to {group}:59", "in other hours"
    if period == "day":
        return f"On {group}", "on other days"
    return (f"In {group}", f"in other {period}s") if period else (f"Where {by} is {group}", "elsewhere")
