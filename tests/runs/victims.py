"""Runs the command line in forked children, and kills each after a given delay. Forking spares the start-up.

Each line of input is [arguments, delay or null, limit on file size or null, later release's folder or null].
Each line of output is [exit code, seconds, standard error].
"""

import gc
import json
import os
import resource
import signal
import sys
import tempfile
import time
from pathlib import Path

import rrsql.runs.append
import rrsql.runs.mine
import rrsql.runs.refresh
import rrsql.store.migrate
from rrsql.cli import main
from rrsql.store import access
from rrsql.store.sql import templates

with rrsql.connect() as db:
    db.mine([["a", "b"], ["a"]], min_count=1)
# A child that collected a DuckDB instance of this process would wait for threads that it does not have.
gc.collect()


def child(arguments, size, later, notes):
    os.dup2(notes, 2)
    os.dup2(os.open(os.devnull, os.O_WRONLY), 1)
    if size:
        sys.dont_write_bytecode = True  # Python would keep a cut-off .pyc
        resource.setrlimit(resource.RLIMIT_FSIZE, (size, size))
    if later:
        templates.FILES, access.REVISION = Path(later), "9000"
    sys.argv[1:] = arguments
    try:
        main()
    except SystemExit as leaving:
        os._exit(leaving.code or 0)


for line in sys.stdin:
    arguments, delay, size, later = json.loads(line)
    with tempfile.TemporaryFile("w+") as notes:
        start = time.monotonic()
        if not (victim := os.fork()):
            try:
                child(arguments, size, later, notes.fileno())
            finally:
                os._exit(99)
        if delay is not None:
            time.sleep(delay)
            os.kill(victim, signal.SIGKILL)
        code = os.waitstatus_to_exitcode(os.waitpid(victim, 0)[1])
        notes.seek(0)
        print(json.dumps([code, time.monotonic() - start, notes.read()]), flush=True)
