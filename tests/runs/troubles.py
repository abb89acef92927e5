"""`serve` runs beside a PostgreSQL in which one source locks, freezes, is cancelled and is half loaded, in turn."""

import threading
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from pathlib import Path

import httpx
import pytest

import rrsql
from tests.postgres import execute
from tests.processes import eventually
from tests.relay import relayed
from tests.service.serving import serving

LONG = {"basket": "o", "item": "p", "min_count": 5}
FIRST = 2000

_ORDERS = "select o, side || o % 10 from generate_series({}, {}) o, unnest(array['x', 'y']) side"
_SLEEPER = (
    "select pg_cancel_backend(pid) from pg_stat_activity where wait_event = 'PgSleep' and datname = current_database()"
)


class Troubles:
    """The models `steady` and `followed` must stay current, whatever befalls the source of `troubled`."""

    def __init__(self, url, relay, folder):
        self.url, self.relay, self.folder = url, relay, folder
        self.db, self.orders, self.counts = rrsql.connect(folder / "troubles.duckdb"), 0, Counter()

    def prepare(self):
        execute(self.url, "create table troubled (o int, p text); create table steady (like troubled)")
        execute(self.url, "create table naps as select 0 seconds")
        (self.folder / "files").mkdir()
        self.grow(FIRST)
        self.load(self.orders)
        query = "select o + (select length(pg_sleep(seconds)::text) from naps) o, p from troubled"
        self.db.mine(query=query, url="env:TROUBLED", name="troubled", max_drop="50%", source_timeout=6, **LONG)
        self.db.mine("steady", url="env:STEADY", **LONG)
        self.db.mine(self.folder / "files", follow=True, name="followed", **LONG)
        for name in ("troubled", "steady", "followed"):
            self.db.model(name).publish(url="env:STEADY", table=f"{name}_rules")
            self.db.model(name).schedule("1s")

    def grow(self, more):
        first, self.orders = self.orders + 1, self.orders + more
        lines = execute(self.url, f"insert into steady {_ORDERS.format(first, self.orders)} returning *")
        (draft := self.folder / "files" / ".draft").write_text("o,p\n" + "".join(f"{o},{p}\n" for o, p in lines))
        draft.rename(draft.with_name(f"{first}.csv"))

    def load(self, orders, then=""):
        execute(self.url, f"delete from troubled; insert into troubled {_ORDERS.format(1, orders)}; {then}")

    def await_current(self, name):
        """Each order is behind one finding, so the published counts add up to the orders."""
        eventually(lambda: execute(self.url, f"select sum(count) from {name}_rules") == [(self.orders,)])

    def failures(self):
        return self.db.sql("select error from rrsql.runs where status = 'failed' order by run").error.tolist()

    @contextmanager
    def locked(self):
        import psycopg

        with psycopg.connect(self.url) as loader:
            loader.execute("truncate troubled")
            yield "holds a lock"
            loader.rollback()

    @contextmanager
    def frozen(self):
        self.relay.freeze_at = b"naps"
        yield "no answer for 6 s"
        self.relay.thaw()

    @contextmanager
    def cancelled(self):
        execute(self.url, "update naps set seconds = 600")
        eventually(lambda: execute(self.url, _SLEEPER))
        yield "due to user request"
        execute(self.url, f"update naps set seconds = 0; {_SLEEPER}")

    @contextmanager
    def half_loaded(self):
        self.load(20)
        yield "to 20 baskets"

    @contextmanager
    def without_products(self):
        self.load(self.orders, "update troubled set p = NULL")
        yield "to 0 items"

    def update_the_others(self):
        self.grow(10)
        self.await_current("steady")
        self.await_current("followed")
        self.counts["updates of the other models during a trouble"] += 1
        return True

    def undergo(self, trouble):
        before = len(self.failures())
        with trouble() as words:
            eventually(lambda: self.update_the_others() and any(words in error for error in self.failures()[before:]))
        self.load(self.orders)
        self.await_current("troubled")
        self.counts["troubles"] += 1

    def read_throughout(self, done):
        import psycopg

        with psycopg.connect(self.url, autocommit=True) as client:
            while not done.wait(0.01):
                assert client.execute("select count(*) from troubled_rules").fetchone() == (10,)
                self.counts["reads of the published table, all whole"] += 1


def run(url, folder, rounds):
    """Give it an empty database. It returns what was done, and how often."""
    with relayed(url) as relay, pytest.MonkeyPatch.context() as patch, ThreadPoolExecutor() as others:
        patch.setenv("STEADY", url)
        patch.setenv("TROUBLED", relay.url)
        soak, done = Troubles(url, relay, Path(folder)), threading.Event()
        soak.prepare()
        reader = others.submit(soak.read_throughout, done)
        try:
            with serving(soak.folder / "troubles.duckdb", "--timeout", "4") as server:
                for trouble in [
                    soak.locked,
                    soak.frozen,
                    soak.cancelled,
                    soak.half_loaded,
                    soak.without_products,
                ] * rounds:
                    soak.undergo(trouble)
                    httpx.get(f"{server}/healthz", timeout=60).raise_for_status()
        finally:
            done.set()
        reader.result()
        soak.counts["failures recorded"] = len(soak.failures())
        return soak.counts
