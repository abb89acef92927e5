"""The service under load, on loopback, for two minutes."""

import statistics
import tempfile
from pathlib import Path

from benchmarks.measuring import heading, line
from tests.service.load import load_run

SECONDS = 120


def run() -> None:
    with tempfile.TemporaryDirectory() as folder:
        times = load_run(Path(folder, "load.duckdb"), SECONDS)
    heading("The service under load", "operation", "done", "a second", "median, s", "95th percentile, s", "worst, s")
    for name, took in times.items():
        slow = statistics.quantiles(took, n=20, method="inclusive")[-1]
        line(name, len(took), len(took) / SECONDS, statistics.median(took), slow, max(took))
