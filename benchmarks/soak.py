"""Sources grow, outsiders read and write, and rrsql is killed 200 times. Then a warehouse gives it every trouble."""

import itertools
import random
import signal
import subprocess
import tempfile
import threading
import time
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from pathlib import Path

import httpx

import rrsql
from benchmarks.measuring import check, heading, line
from tests import postgres
from tests.helpers import DATA, RRSQL, rows
from tests.processes import plain
from tests.runs import troubles

KILLS = 200
ROUNDS_OF_TROUBLES = 10
MODELS = ("followed", "appended", "orders")
LONG = {"basket": "o", "item": "p"}


class Soak:
    def __init__(self, folder: Path) -> None:
        self.folder, self.path, self.port = folder, folder / "soak.duckdb", postgres.free_port()
        self.shop = [line.split() for line in (DATA / "shop.txt").read_text().splitlines()]
        self.sent: dict[str, list[list[str]]] = {name: [] for name in MODELS}
        """For the appended model, what was acknowledged."""
        self.outsider = threading.Lock()
        """One process cannot have the file open for reading and for writing at once."""
        self.done, self.counts, self.numbers = threading.Event(), Counter[str](), itertools.count()

    def batch(self) -> tuple[int, list[list[str]]]:
        number = next(self.numbers)
        return number, random.Random(number).sample(self.shop, 20)

    def drop_a_file(self) -> None:
        number, baskets = self.batch()
        draft = self.folder / "sales" / f".{number}"
        draft.write_text("o,p\n" + "".join(f"{number}-{at},{item}\n" for at, of in enumerate(baskets) for item in of))
        draft.rename(draft.with_name(f"{number}.csv"))
        self.sent["followed"] += baskets

    def insert(self) -> None:
        number, baskets = self.batch()
        values = ", ".join(f"('{number}-{at}', '{item}')" for at, of in enumerate(baskets) for item in of)
        with self.outsider:
            plain(f"insert into orders values {values}", self.path)
        self.sent["orders"] += baskets

    def read(self) -> None:
        """The empty generator is in every basket, so its count tells a whole run from a mixed one."""
        totals = """select baskets = (select max(count) from rrsql.generators g where g.model = m.model),
            (select count(*) > 0 from rrsql.representative_rules('followed', 0.5)) from rrsql.models m"""
        with self.outsider:
            check(plain(totals, self.path, read_only=True), [(True, True)] * 3, "what an outside reader saw")

    def post(self) -> None:
        """It is sent again, with the same key, until it is acknowledged."""
        number, baskets = self.batch()
        url = f"http://127.0.0.1:{self.port}/api/models/appended/baskets"
        while not self.done.is_set():
            with suppress(httpx.HTTPError):
                httpx.post(url, json={"baskets": baskets}, headers={"Idempotency-Key": str(number)}).raise_for_status()
                self.sent["appended"] += baskets
                return
            time.sleep(0.1)
        self.append(number, baskets, None)

    def append(self, number: int, baskets: list[list[str]], kill_after: float | None) -> None:
        text = "".join(" ".join(basket) + "\n" for basket in baskets)
        for delay in (kill_after, None):
            if self.command(["append", "appended", "-", "--idempotency-key", str(number)], delay, text):
                self.sent["appended"] += baskets
                return

    def command(self, arguments: list[str], kill_after: float | None, text: str = "") -> bool:
        """Whether it ended by itself, which it must do without a failure.

        The delay starts when it has read or mined something, or else most kills would only hit Python's start.
        """
        pipes = {"stdin": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
        with subprocess.Popen([*RRSQL, *arguments, "--db", str(self.path)], **pipes) as process:
            process.stdin.write(text)
            process.stdin.close()
            killer, said = threading.Timer(kill_after or 0, process.kill), ""
            for note in process.stderr:
                said += note
                if kill_after and not killer.ident and ("Read " if arguments[0] == "append" else "Mined ") in note:
                    killer.start()
        killer.cancel()
        check("failed" in said or process.returncode not in (0, -signal.SIGKILL), False, f"a failure in {said}")
        self.counts[f"kills of {arguments[0]}"] += process.returncode != 0
        return process.returncode == 0

    def keep_on(self, job: str, pause: float) -> None:
        try:
            while not self.done.wait(pause):
                getattr(self, job)()
                self.counts[job] += 1
        finally:
            self.done.set()

    def kill(self) -> None:
        chance = random.Random(0)
        while sum(count for what, count in list(self.counts.items()) if what.startswith("kills")) < KILLS:
            if self.done.is_set():
                return
            victim = chance.choice(["serve", "refresh", "append"])
            if victim == "append":
                self.append(*self.batch(), chance.uniform(0.001, 0.3))
            else:
                self.command([victim, *["--port", str(self.port)] * (victim == "serve")], chance.uniform(0.001, 0.8))


def run() -> None:
    under_kills()
    beside_a_warehouse()


def beside_a_warehouse() -> None:
    with tempfile.TemporaryDirectory() as folder, postgres.server() as url:
        counts = troubles.run(url, folder, ROUNDS_OF_TROUBLES)
    heading("The soak beside a warehouse", "what", "number")
    for what, count in sorted(counts.items()):
        line(what, count)


def under_kills() -> None:
    with tempfile.TemporaryDirectory() as folder, ThreadPoolExecutor() as others:
        soak = Soak(Path(folder))
        Path(folder, "sales").mkdir()
        plain("create table orders (o varchar, p varchar)", soak.path)
        soak.drop_a_file()
        soak.insert()
        soak.sent["appended"] += soak.shop[:100]
        db = rrsql.connect(soak.path)
        db.mine(Path(folder, "sales"), follow=True, name="followed", support="2%", **LONG).schedule("1s")
        db.mine(soak.shop[:100], name="appended", support="2%").schedule("1s")
        db.mine("orders", support="2%", **LONG).schedule("1s")
        pauses = {"drop_a_file": 5, "insert": 1, "read": 0.5, "post": 0.5}
        jobs = [others.submit(soak.keep_on, job, pause) for job, pause in pauses.items()]
        try:
            soak.kill()
        finally:
            soak.done.set()
        for job in jobs:
            job.result()
        published = len(db.sql("from rrsql.runs where status = 'succeeded'"))
        check(published > KILLS // 2, True, "runs were published between the kills")
        db.refresh()
        for name, baskets in soak.sent.items():
            fresh, model = rrsql.mine(map(set, baskets), support="2%"), db.model(name)
            check(model.status().baskets[0], len(baskets), f"the baskets of {name}")
            check(rows(model.rules(0.3)) == rows(fresh.rules(0.3)), True, f"the rules of {name} equal a fresh mining's")
    heading("The soak", "what", "number")
    names = {"drop_a_file": "files added", "insert": "outside inserts", "read": "outside reads", "post": "posts"}
    for what, count in sorted(soak.counts.items()):
        line(names.get(what, what), count)
    line("runs published", published)
    line("acknowledged baskets, all found", len(soak.sent["appended"]))
