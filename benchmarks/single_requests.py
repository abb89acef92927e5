"""Single requests to the service, each beside the least that it could cost."""

import itertools
import json
import logging
import shutil
import tempfile
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from http.client import HTTPConnection
from pathlib import Path

import duckdb

import rrsql
from benchmarks import findings
from benchmarks.measuring import check, heading, line, medians
from tests.helpers import DATA
from tests.service.serving import serving
from tests.slow import SLOW, mine_dense


def request(client: HTTPConnection, path: str, body: object = None) -> int:
    sent = None if body is None else json.dumps(body)
    client.request("POST" if sent else "GET", path, sent, {"Content-Type": "application/json"})
    with client.getresponse() as response:
        response.read()
        return response.status


def compare(name: str, job: Callable[[], object], other: str, peer: Callable[[], object], repeats: int) -> None:
    check(job(), 200, name)
    own, least = medians({name: job, other: peer}, repeats).values()
    line(name, 1000 * own, other, 1000 * least, own / least)


def run() -> None:
    logging.disable()
    heading("Single requests", "request", "ms", "beside", "ms", "ratio")
    with tempfile.TemporaryDirectory() as folder:
        findings.mine(database := Path(folder, "served.duckdb"))
        mine_dense(db := rrsql.connect(database))
        db.mine(DATA / "shop.txt", support="0.5%")
        with serving(database) as url, duckdb.connect(shutil.copy(database, f"{database}.copy")) as connection:
            connect = partial(HTTPConnection, url.removeprefix("http://"))
            ask = partial(request, connect())
            compare("`/api/models`", partial(ask, "/api/models"), "`/healthz`", partial(ask, "/healthz"), 101)
            ours, macros = (itertools.cycle(range(30, 90, 3)) for _ in range(2))

            def macro() -> object:
                query = "FROM rrsql.representative_rules('retail', ?)"
                return connection.sql(query, params=[next(macros) / 100]).to_arrow_table()

            def rules() -> int:
                return ask(f"/api/models/retail/rules?confidence={next(ours) / 100}")

            macro()
            compare("`rules` at a new confidence", rules, "the macro", macro, 20)
            post = {"post": partial(ask, "/api/models/shop/baskets", {"baskets": [["gin", "tonic"]]})}
            check(post["post"](), 200, "a post")
            idle = medians(post, 21)["post"]
            with ThreadPoolExecutor(1) as other:
                question = "&".join(f"{name}={value}" for name, value in SLOW.items())
                slow = other.submit(request, connect(), f"/api/models/dense/rules?{question}")
                time.sleep(1)
                busy = medians(post, 21)["post"]
                check(slow.done(), False, "the end of the slow question")
            line("a post beside a slow question", 1000 * busy, "on an idle server", 1000 * idle, busy / idle)
