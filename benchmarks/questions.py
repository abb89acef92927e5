"""An analyst's questions on Adult at 0.5%, beside one query for the representative rules."""

import tempfile
from functools import partial
from pathlib import Path

import duckdb

import rrsql
from benchmarks import datasets
from benchmarks.measuring import check, heading, line, medians


def run() -> None:
    person = datasets.baskets("adult")[0]
    questions = {
        "RR": ("representative_rules('adult', 0.8)", []),
        "explain": ("explain('adult', ?, ['<=50K'], 0.8)", [person[1:4]]),
        "recommend, a basket of 14": ("recommend('adult', ?, 0.8)", [person[:-1]]),
        "target >50K": ("target_rules('adult', '>50K', 0.8)", []),
        "target <=50K": ("target_rules('adult', '<=50K', 0.8)", []),
        "profile": ("profile('adult')", []),
    }
    heading("Questions at confidence 0.8, into Arrow", "question", "rows", "ms", "ratio to RR")
    with tempfile.TemporaryDirectory() as folder, duckdb.connect(Path(folder, "adult.duckdb")) as connection:
        rrsql.connect(connection).mine(datasets.path("adult"), min_count=163)

        def ask(call: str, values: list[object]) -> int:
            return len(connection.sql(f"FROM rrsql.{call}", params=values).to_arrow_table())

        jobs = {name: partial(ask, *question) for name, question in questions.items()}
        rows = {name: job() for name, job in jobs.items()}
        check(rows["RR"], 18_190, "representative rules")
        check(all(rows.values()), True, "every question has an answer")
        seconds = medians(jobs, repeats=11)
        for name in jobs:
            line(name, rows[name], 1000 * seconds[name], seconds[name] / seconds["RR"])
