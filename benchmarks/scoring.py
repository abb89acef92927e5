"""Scoring Retail's baskets beside mining them, and the service's answers beside its health check."""

import http.client
import json
import logging
import tempfile
from functools import partial
from itertools import count, cycle
from pathlib import Path
from urllib.parse import urlencode, urlsplit

import duckdb

import rrsql
from benchmarks import datasets
from benchmarks.measuring import check, heading, line, medians
from tests.service.serving import serving

GAMMA = 0.1


def run() -> None:
    logging.disable()
    with tempfile.TemporaryDirectory() as folder:
        database = Path(folder, "retail.duckdb")
        datasets.long_table("retail", database)
        _score(database)
        _serve(database)


def _score(database: Path) -> None:
    def by_sql() -> int:
        with duckdb.connect(database, read_only=True) as connection:
            return len(connection.sql("FROM rrsql.score('lines', 'carts', ?)", params=[GAMMA]).to_arrow_table())

    with duckdb.connect(database) as connection:
        connection.execute(
            "CREATE TABLE carts AS SELECT basket, list(item) AS items FROM lines WHERE basket < 10000 GROUP BY 1",
        )
    mine = partial(rrsql.connect(database).mine, "lines", basket="basket", item="item", support="0.05%")
    model = mine()
    check(len(model.score("carts", GAMMA)), by_sql(), "offers to 10,000 baskets")
    jobs = {"`mine`": mine, "`score` of all 88,162, into a frame": partial(model.score, "lines", GAMMA)}
    seconds = medians(jobs | {"the macro `score` of 10,000, into Arrow": by_sql})
    heading("Scoring", "job", "seconds", "ratio")
    for name, took in seconds.items():
        line(name, took, took / seconds["`mine`"])


def _serve(database: Path) -> None:
    carts = datasets.baskets("retail")[:1000]
    asked = [f"/api/models/lines/recommend?{urlencode({'item': cart, 'confidence': GAMMA}, True)}" for cart in carts]
    with serving(database) as url:
        connect = partial(http.client.HTTPConnection, urlsplit(url).netloc)

        def get(route: str, connection: http.client.HTTPConnection) -> bytes:
            connection.request("GET", route)
            response = connection.getresponse()
            check(response.status, 200, route)
            return response.read()

        def anew() -> None:
            get("/healthz", connection := connect())
            connection.close()

        def first_page() -> None:
            get(rules, kept)

        kept, routes, offsets = connect(), cycle(asked), count(100, 100)
        rules = f"/api/models/lines/rules?confidence={GAMMA}"
        expected = rrsql.connect(database).model().recommend(carts[0], GAMMA).to_dict("records")
        check(json.loads(get(asked[0], kept))["rows"], expected, "the offers")
        quick = {"new": anew, "kept": lambda: get("/healthz", kept), "recommend": lambda: get(next(routes), kept)}
        # Each job is a hundred requests.
        took = medians({name: lambda job=job: [job() for _ in range(100)] for name, job in quick.items()}, repeats=11)
        pages = medians({"first": first_page, "next": lambda: get(f"{rules}&offset={next(offsets)}", kept)}, repeats=11)
    heading("HTTP", "request", "ms", "beside", "ms", "ratio")
    for name, own, peer, other in (
        ("`/healthz` on a kept connection", took["kept"] / 100, "on a new one", took["new"] / 100),
        ("`recommend`", took["recommend"] / 100, "`/healthz`", took["kept"] / 100),
        ("the next page of rules", pages["next"], "the first", pages["first"]),
    ):
        line(name, 1000 * own, peer, 1000 * other, own / other)
