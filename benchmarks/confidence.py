"""A new confidence: the RR macro into Arrow, beside PyFIM mining the rules anew."""

import tempfile
from functools import partial
from pathlib import Path

import duckdb
import fim

import rrsql
from benchmarks import datasets
from benchmarks.measuring import check, heading, line, medians

CASES = [("adult", 163, 0.8), ("retail", 45, 0.8), ("chess", 1918, 0.8), ("connect", 54046, 0.8)]
"""The last two are dense, and are asked below their default floors."""

MACRO = "FROM rrsql.representative_rules('m', $gamma)"


def theirs(algorithm: str, name: str, min_count: int, gamma: float) -> list[object]:
    """PyFIM's rules have one item in the consequent. Mode "o" gives the ordinary support of a rule."""
    mine = getattr(fim, algorithm)
    return mine(datasets.baskets(name), target="r", supp=-min_count, conf=100 * gamma, report="acl", mode="o")


def into_arrow(connection: duckdb.DuckDBPyConnection, sql: str, **values: object) -> object:
    return connection.sql(sql, params=values).to_arrow_table()


def run() -> None:
    columns = ("floor", "rules", "rrsql", "PyFIM", "ratio", "plain table", "ratio")
    heading("A new confidence, seconds", "data, min count, confidence", *columns)
    for name, min_count, gamma in CASES:
        with tempfile.TemporaryDirectory() as folder, duckdb.connect(Path(folder, "m.duckdb")) as connection:
            db = rrsql.connect(connection)
            db.mine(datasets.path(name), name="m", min_count=min_count)
            ((rules,),) = connection.execute(f"CREATE TABLE plain AS {MACRO}", {"gamma": gamma}).fetchall()
            connection.execute("CHECKPOINT")
            # Each representative rule with one item in the consequent must be among PyFIM's, with its count.
            listed = {(head, frozenset(body), n) for head, body, n, *_ in theirs("fpgrowth", name, min_count, gamma)}
            ours = connection.execute("SELECT consequent[1], antecedent, count FROM plain WHERE len(consequent) = 1")
            check({(head, frozenset(body), n) for head, body, n in ours.fetchall() if body} - listed, set(), name)
            del listed
            jobs = {
                algorithm: partial(theirs, algorithm, name, min_count, gamma) for algorithm in ("fpgrowth", "eclat")
            }
            jobs["macro"] = partial(into_arrow, connection, MACRO, gamma=gamma)
            jobs["plain"] = partial(into_arrow, connection, "FROM plain")
            fpgrowth, eclat, macro, plain = medians(jobs, repeats=3).values()
            floor, peer = db.status().interval_floor[0], min(fpgrowth, eclat)
        line(f"{name} {min_count}, {gamma}", f"{floor:g}", rules, macro, peer, macro / peer, plain, macro / plain)
