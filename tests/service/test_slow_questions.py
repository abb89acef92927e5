"""One slow question does not stop the service."""

import os
import signal
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import duckdb
import httpx
import pytest

import rrsql
from tests.helpers import run
from tests.processes import eventually, holding, plain, started
from tests.service.serving import serving
from tests.slow import SLOW, mine_dense

pytestmark = pytest.mark.slow

DENSE = "/api/models/dense"


@pytest.fixture(autouse=True)
def _dense(_in_an_empty_folder):
    mine_dense(rrsql.connect("mining.duckdb"))


def test_it_holds_up_no_reader_post_refresh_or_outside_writer():
    with serving("mining.duckdb", "--time-limit", "25", "--timeout", "2") as url, ThreadPoolExecutor() as others:
        slow = others.submit(httpx.get, f"{url}{DENSE}/rules", params=SLOW | {"time_limit": 999}, timeout=120)
        time.sleep(1)
        plain("create table outside as select 1", patient=False)
        assert httpx.post(f"{url}{DENSE}/baskets", json={"baskets": [["z"]]}, timeout=120).json() == {"appended": 1}
        run("refresh", "--timeout", "2", process=True)
        for route in ("/metrics", "/api/models", f"{DENSE}/rules?confidence=1"):
            assert httpx.get(url + route, timeout=120).status_code == 200
        assert httpx.get(url + DENSE, timeout=120).json()["baskets"] == 2001
        assert not slow.done()
        assert slow.result().status_code == 400
        assert "time limit of 25 s. Narrow it with a higher `confidence`" in slow.result().json()["detail"]


def cpu_seconds(process):
    fields = Path(f"/proc/{process.pid}/stat").read_text().rpartition(")")[2].split()
    return (int(fields[11]) + int(fields[12])) / os.sysconf("SC_CLK_TCK")


def url_in_log():
    return "http" + eventually(lambda: Path("log").read_text().partition("at http")[2].split()[:1])[0][:-1]


@pytest.mark.parametrize("route", ["rules", "rules.csv"])
def test_its_query_stops_when_the_client_leaves(route):
    def is_idle():
        before = cpu_seconds(server)
        time.sleep(1)
        return cpu_seconds(server) - before < 0.1

    with started("serve", "--port", "0", "--time-limit", "9999") as server:
        with pytest.raises(httpx.ReadTimeout):
            httpx.get(f"{url_in_log()}{DENSE}/{route}", params=SLOW, timeout=2)
        eventually(is_idle, 15)


def test_the_server_stops_without_waiting_for_it():
    with started("serve", "--port", "0", "--time-limit", "9999") as server, ThreadPoolExecutor() as others:
        slow = others.submit(httpx.get, f"{url_in_log()}{DENSE}/rules", params=SLOW, timeout=120)
        before = cpu_seconds(server)
        eventually(lambda: cpu_seconds(server) > before + 2)
        assert not slow.done()
        server.send_signal(signal.SIGINT)
        assert (server.wait(60), slow.result().status_code) == (0, 503)


def test_a_posted_refresh_outlasts_a_held_file_and_its_failure_is_recorded():
    with serving("mining.duckdb", "--timeout", "0.5") as url, httpx.Client(base_url=url, timeout=120) as client:
        client.post(f"{DENSE}/baskets", json={"baskets": [["z"]]})
        assert 'rrsql_baskets_awaiting{model="dense"} 1.0' in client.get("/metrics").text
        with duckdb.connect("mining.duckdb", read_only=True):
            assert client.post(f"{DENSE}/refresh").status_code == 202
            eventually(lambda: list(Path().glob("*.failed-*")))
        eventually(lambda: client.get(DENSE).json().get("baskets") == 2001)
        assert "is held by" in client.get(DENSE).json()["error"]
        assert "failed" in [row["status"] for row in client.get(f"{DENSE}/runs").json()["rows"]]
        assert 'rrsql_run_failures_total{model="dense"} 0.0' not in client.get("/metrics").text


def test_a_held_source_holds_up_only_its_own_model():
    plain("create table s as select ['a'] items", "source.duckdb")
    rrsql.connect("mining.duckdb").mine("s", url="duckdb:///source.duckdb", min_count=1)
    with serving("mining.duckdb", "--timeout", "0.5") as url, holding("source.duckdb"):
        httpx.post(f"{url}{DENSE}/baskets", json={"baskets": [["z"]]}, timeout=120)
        for model in ("s", "dense"):
            httpx.post(f"{url}/api/models/{model}/refresh", timeout=120)
        eventually(lambda: httpx.get(url + DENSE, timeout=120).json().get("baskets") == 2001)
        assert "source.duckdb is held" in httpx.get(f"{url}/api/models/s", timeout=120).json()["error"]


def test_a_page_without_its_total_is_that_page():
    asked = {"confidence": 0.9, "basis": "mnr", "limit": 3, "offset": 2}
    with serving("mining.duckdb") as url:
        counted, quick = (
            httpx.get(f"{url}{DENSE}/rules", params=asked | {"total": total}, timeout=120).json()
            for total in (True, False)
        )
    assert (quick, counted["total"] > 5) == ({"total": None, "rows": counted["rows"]}, True)
