"""Prints a breakdown for people: a line with a small chart for each finding, or a sentence for each difference."""

from collections.abc import Sequence
from typing import IO

from rrsql.cli import table
from rrsql.cli.terminal import printable, say
from rrsql.outputs import breakdowns
from rrsql.outputs.breakdowns import Bar, Chart, Row
from rrsql.outputs.frames import as_text
from rrsql.outputs.sentences import percent
from rrsql.texts import counted

MOST_PERIODS, MOST_GROUPS = 31, 10

FEWEST = 5
"""A confidence that rests on fewer baskets than this gets no bar."""


def write_charts(rows: Sequence[Row], by: str, out: IO[bytes]) -> None:
    """Write a line for each finding, and say below them what the bars stand for."""
    charts, remark = breakdowns.charts_of(rows, MOST_PERIODS, MOST_GROUPS)
    lines = [_line(chart, table.sign(table.LEVELS, out), table.sign("→", out)) for chart in table.shown(charts, out)]
    names = [by, "confidence", "differs in", "finding"]
    if not any(chart.differing for chart in charts):
        names, lines = [*names[:2], names[3]], [(*line[:2], line[3]) for line in lines]
    table.write(table.Rows(names, lines, len(charts), ((), ())), out, "finding")
    if charts:
        names = [bar.name + " (partial)" * bar.is_partial for bar in charts[0].bars]
        last = rows[-1]["group"] + " (partial)" * rows[-1]["is_partial"]
        span = f"from {names[0]} to {last}" if rows[0]["period"] else f"in {as_text(names)}"
        signs = {"x": "no baskets at all", "?": f"fewer than {FEWEST} baskets with the antecedent"}
        keys = [
            f"{sign} is for {meaning}." for sign, meaning in signs.items() if any(sign in line[0] for line in lines)
        ]
        say(" ".join(filter(None, [f"The bars are the confidence {span}.", remark, *keys])))


def write_differences(rows: Sequence[Row], by: str, out: IO[bytes]) -> None:
    """Write a sentence for each row that differs."""
    shown = table.shown(rows := breakdowns.worth_wording(rows), out)
    table.put("".join(table.filled(printable(breakdowns.sentence(row, by)), out) for row in shown), out)
    if len(shown) < len(rows):
        say(f"Showing {len(shown)} of {counted(len(rows), 'difference')}. For all, add --format csv or --output FILE.")


def _line(chart: Chart, levels: str, arrow: str) -> tuple[str, ...]:
    shares = [bar.confidence or 0 for bar in chart.bars if bar.antecedent_count >= FEWEST]

    def drawn(bar: Bar) -> str:
        if bar.antecedent_count < FEWEST:
            return "?" if bar.baskets else "x"
        return levels[round((len(levels) - 1) * (bar.confidence or 0) / (max(shares) or 1))]

    span = " to ".join(dict.fromkeys(map(percent, [min(shares), max(shares)]))) if shares else ""
    more = f" +{len(chart.differing) - 1}" * (len(chart.differing) > 1)
    finding = f"{as_text(chart.antecedent)} {arrow} {as_text(chart.consequent)}"
    return "".join(map(drawn, chart.bars)), span, "".join(chart.differing[:1]) + more, finding
