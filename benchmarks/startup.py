"""Whole processes on the shop: a question, a first `mine`, and one with nothing compiled yet."""

import os
import subprocess
import sys
import tempfile
from collections.abc import Callable
from functools import partial
from pathlib import Path

import rrsql
from benchmarks.measuring import check, compare, heading

ROOT = Path(__file__).parent.parent
SHOP = ROOT / "data/shop.txt"
RELEASE = "69c13981b6e16cda4ff9600aa3ee5b67d397b927"

RRSQL = [sys.executable, "-m", "rrsql"]

BY_MLXTEND = """
import sys
import pandas as pd
from mlxtend.frequent_patterns import association_rules, fpgrowth
from mlxtend.preprocessing import TransactionEncoder

baskets, encoder = [line.split() for line in open(sys.argv[1])], TransactionEncoder()
frame = pd.DataFrame(encoder.fit_transform(baskets), columns=encoder.columns_)
print(association_rules(fpgrowth(frame, 0.005, use_colnames=True), min_threshold=0.8).to_string())
"""


def printed(*command: object, folder: Path = ROOT, **variables: str) -> bytes:
    words, environment = list(map(str, command)), os.environ | variables | {"PYTHONPATH": str(folder)}
    return subprocess.run(words, check=True, capture_output=True, cwd=folder, env=environment).stdout


def mine(*more: str, folder: Path = ROOT, cold: bool = False) -> bytes:
    """Into a new database."""
    with tempfile.TemporaryDirectory() as new:
        cache = {"NUMBA_CACHE_DIR": new} if cold else {}
        return printed(*RRSQL, "mine", SHOP, "--support=0.5%", f"--db={new}/shop.duckdb", *more, folder=folder, **cache)


def run() -> None:
    heading("Start-up, seconds", "command", "seconds", "beside", "seconds", "ratio")
    with tempfile.TemporaryDirectory() as folder:
        rrsql.connect(database := Path(folder, "shop.duckdb")).mine(SHOP, support="0.5%")
        subprocess.run(["tar", "-xC", folder], input=printed("git", "archive", RELEASE), check=True)
        rules = partial(printed, *RRSQL, "rules", "--confidence=0.8", "--db", database)
        _compare("`rrsql rules`", rules, "`import duckdb`", partial(printed, sys.executable, "-c", "import duckdb"), 11)
        peer = partial(printed, sys.executable, "-c", BY_MLXTEND, SHOP)
        _compare("`rrsql mine --confidence 0.8`", partial(mine, "--confidence=0.8"), "an mlxtend script", peer, 11)
        cold = partial(mine, "--confidence=0.8", cold=True)
        _compare("the same, with its compiling", cold, "version 0.1", partial(cold, folder=Path(folder)), 3)


def _compare(name: str, job: Callable[[], bytes], other: str, peer: Callable[[], bytes], repeats: int) -> None:
    check(b"torch" in job(), True, f"the rules of {name}")
    peer()
    compare(name, job, other, peer, repeats)
