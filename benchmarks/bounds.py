"""How soon a heavy question ends: at a limit, at a refusal, or after Ctrl-C. Each is a whole process."""

import signal
import subprocess
import tempfile
import time
from functools import partial

import rrsql
from benchmarks import datasets
from benchmarks.measuring import check, heading, line, medians
from tests.helpers import RRSQL

BOOST = "mushroom --confidence 0.8 --sort boost --limit 5"
QUESTIONS = {
    "chess --confidence 0.95 --limit 10": 0,
    "chess --basis mnr --confidence 0.6 --limit 10": 0,
    "chess --basis all --confidence 0.8": 1,
    f"{BOOST} --time-limit 1": 1,
}


def ask(path: str, question: str, code: int) -> None:
    done = subprocess.run([*RRSQL, "rules", *question.split(), "--db", path], capture_output=True)
    check(done.returncode, code, question)


def after_ctrl_c(command: list[str], delay: float) -> float:
    with subprocess.Popen([*RRSQL, *command], stderr=subprocess.DEVNULL) as process:
        time.sleep(delay)
        start = time.perf_counter()
        process.send_signal(signal.SIGINT)
        check(process.wait(), 130, " ".join(command))
    return time.perf_counter() - start


def run() -> None:
    with tempfile.TemporaryDirectory() as folder:
        db = rrsql.connect(path := f"{folder}/bounds.duckdb")
        db.mine(datasets.path("chess"), name="chess", support="60%")
        db.mine(datasets.path("mushroom"), name="mushroom", support="1%")
        times = medians({question: partial(ask, path, question, code) for question, code in QUESTIONS.items()}, 3)
        heading("Heavy questions", "`rrsql rules`", "seconds", "ratio to the first")
        for question, seconds in times.items():
            line(f"`{question}`", seconds, seconds / next(iter(times.values())))
        heading("After Ctrl-C", "command", "worst of five moments, s")
        runaway = ["mine", str(datasets.path("chess")), "--min-count", "1"]
        for name, command in (
            ("the question sorted by boost", ["rules", *BOOST.split()]),
            ("a runaway `mine`", runaway),
        ):
            line(name, max(after_ctrl_c([*command, "--db", path], delay) for delay in (1, 1.5, 2, 3, 4)))
