"""A bounded load run: quick, slow and abandoned questions, a poster, scheduled refreshes and an outside writer."""

import itertools
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress

import httpx

import rrsql
from tests.helpers import DATA
from tests.processes import eventually, plain
from tests.service.serving import serving
from tests.slow import SLOW, mine_dense

READERS = 16
TIME_LIMIT = 6

ROUTES = [
    "shop/rules?confidence=0.8",
    "shop/recommend?item=gin&confidence=0.3",
    "sales/rules?confidence=0.5",
    "shop/explain?antecedent=gin&consequent=tonic&confidence=0.5",
    "shop/rules?confidence=0.3&basis=bstar",
]

WRITER = """
import sys, time
from tests.processes import eventually, plain
end, order = time.monotonic() + float(sys.argv[2]), 0
while (start := time.monotonic()) < end:
    order += 1
    plain(f"insert into sales values ({order}, 'a'), ({order}, 'b')", sys.argv[1])
    print(time.monotonic() - start)
    time.sleep(0.5)
"""


def load_run(path, seconds):
    """Gives the seconds that each read, post and outside insert took. Any failure or lost basket raises.

    The load lasts for `seconds`, and then until a scheduled refresh has been stored under it.
    """
    plain("create table sales as select 0 o, 'a' p", path)
    db = rrsql.connect(path)
    db.mine(DATA / "shop.txt", support="0.5%").schedule("3s")
    db.mine("sales", basket="o", item="p", min_count=1).schedule("3s")
    mine_dense(db)
    with serving(path, "--time-limit", str(TIME_LIMIT)) as url, ThreadPoolExecutor(READERS + 4) as clients:
        # The server loads the miner in its first run, which on a slow machine could outlast the load.
        httpx.post(f"{url}/api/models/sales/refresh?force=true", timeout=60).raise_for_status()
        eventually(lambda: len(db.sql("from rrsql.runs")) == 4)
        end = time.monotonic() + seconds

        def newest_run():
            models = httpx.get(f"{url}/api/models", timeout=60).raise_for_status().json()["rows"]
            return max(model["run"] for model in models)

        refreshed = clients.submit(eventually, lambda: newest_run() > 4)

        def keep_on(send):
            times = []
            with httpx.Client(base_url=f"{url}/api/models", timeout=60) as client:
                while (start := time.monotonic()) < end or not refreshed.done():
                    send(client)
                    times.append(time.monotonic() - start)
            return times

        def ask_too_much(client):
            assert "time limit" in client.get("dense/rules", params=SLOW).json()["detail"]

        def walk_away(client):
            with suppress(httpx.ReadTimeout):
                client.get("dense/rules", params=SLOW, timeout=2)

        slow = {"slow question": clients.submit(keep_on, ask_too_much), "abandoned": clients.submit(keep_on, walk_away)}
        routes = itertools.cycle(ROUTES)
        readers = [
            clients.submit(keep_on, lambda client: client.get(next(routes)).raise_for_status()) for _ in range(READERS)
        ]
        poster = clients.submit(
            keep_on, lambda client: client.post("shop/baskets", json={"baskets": [["posted"]] * 5}).raise_for_status()
        )
        inserts = subprocess.check_output([sys.executable, "-c", WRITER, path, str(seconds)], cwd=DATA.parent).split()
        reads, posts = [took for reader in readers for took in reader.result()], poster.result()
        others = {name: client.result() for name, client in slow.items()}
        refreshed.result()
    statuses = db.sql("from rrsql.runs where run > 4").status.tolist()
    assert set(statuses) == {"succeeded"}, statuses
    db.refresh()
    assert db.status().baskets.tolist() == [2000, 1 + len(inserts), 20_000 + 5 * len(posts)]
    return {"read": reads, "post": posts, "outside insert": list(map(float, inserts)), **others}
