"""A bounded load run: readers, a poster, scheduled refreshes and an outside writer, all at once."""

import itertools
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor

import httpx

import rrsql
from tests.helpers import DATA
from tests.processes import eventually, plain
from tests.service.serving import serving

READERS = 16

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
    """Gives the seconds that each read, post and outside insert took. Any failure or lost basket raises."""
    plain("create table sales as select 0 o, 'a' p", path)
    db = rrsql.connect(path)
    db.mine(DATA / "shop.txt", support="0.5%").schedule("3s")
    db.mine("sales", basket="o", item="p", min_count=1).schedule("3s")
    with serving(path) as url, ThreadPoolExecutor(READERS + 1) as clients:
        # The server loads the miner in its first run, which on a slow machine could outlast the load.
        httpx.post(f"{url}/api/models/sales/refresh?force=true", timeout=60).raise_for_status()
        eventually(lambda: len(db.sql("from rrsql.runs")) == 3)
        end = time.monotonic() + seconds

        def keep_on(send):
            times = []
            with httpx.Client(base_url=f"{url}/api/models", timeout=60) as client:
                while (start := time.monotonic()) < end:
                    send(client).raise_for_status()
                    times.append(time.monotonic() - start)
            return times

        routes = itertools.cycle(ROUTES)
        readers = [clients.submit(keep_on, lambda client: client.get(next(routes))) for _ in range(READERS)]
        poster = clients.submit(keep_on, lambda client: client.post("shop/baskets", json={"baskets": [["posted"]] * 5}))
        inserts = subprocess.check_output([sys.executable, "-c", WRITER, path, str(seconds)], cwd=DATA.parent).split()
        reads, posts = [took for reader in readers for took in reader.result()], poster.result()
    statuses = db.sql("from rrsql.runs where run > 3").status.tolist()
    assert set(statuses) == {"succeeded"}, statuses
    db.refresh()
    assert db.status().baskets.tolist() == [1 + len(inserts), 20_000 + 5 * len(posts)]
    return {"read": reads, "post": posts, "outside insert": list(map(float, inserts))}
