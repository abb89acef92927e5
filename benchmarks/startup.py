"""`rrsql rules` on a small model as a whole process, beside importing DuckDB."""

import subprocess
import sys
import tempfile
from functools import partial
from pathlib import Path

import rrsql
from benchmarks.measuring import check, heading, line, medians


def run() -> None:
    heading("Start-up, seconds", "command", "seconds", "ratio")
    with tempfile.TemporaryDirectory() as folder:
        database = Path(folder, "shop.duckdb")
        rrsql.connect(database).mine(Path(__file__).parent.parent / "data/shop.txt", support="0.5%")
        rules = [Path(sys.executable).with_name("rrsql"), "rules", "--confidence", "0.8", "--db", database]
        commands = {
            "import duckdb": [sys.executable, "-c", "import duckdb"],
            "rrsql rules": rules,
            "rrsql rules --format csv": [*rules, "--format", "csv"],
        }
        jobs = {
            name: partial(subprocess.run, command, check=True, capture_output=True)
            for name, command in commands.items()
        }
        check([b"torch" in job().stdout for job in jobs.values()], [False, True, True], "rules printed")
        seconds = medians(jobs, repeats=11)
    for name in jobs:
        line(f"`{name}`", seconds[name], seconds[name] / seconds["import duckdb"])
