"""A real server, on loopback."""

import os
import re
import tempfile
from contextlib import contextmanager
from pathlib import Path

from tests.processes import eventually, started


@contextmanager
def serving(database, *arguments, token="", **options):
    """Gives its URL, and checks that it stops cleanly on SIGTERM."""
    with tempfile.TemporaryDirectory() as folder:
        log = Path(folder, "log")
        command = ("serve", "--db", database, "--port", "0", *arguments)
        with started(*command, log=log, env=os.environ | {"RRSQL_TOKEN": token}, **options) as server:
            eventually(lambda: "Serving" in log.read_text() or server.poll() is not None)
            assert server.poll() is None, log.read_text()
            yield re.search(r"http://\S+(?=/)", log.read_text())[0]
            server.terminate()
            assert server.wait(60) == 0
        assert "Traceback" not in log.read_text(), log.read_text()
