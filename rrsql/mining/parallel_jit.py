"""Halves the first compile time: a second process compiles the miner's later steps and leaves them in the cache."""

import os
import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from numba.core import event

from rrsql.mining.jit_cache_folders import CACHE
from rrsql.mining.thread_pool import Crew, Stopped

_WORK = """
import os, threading
from rrsql.mining.miner import compile_later_steps
threading.Thread(target=lambda: os.read(0, 1) or os._exit(1), daemon=True).start()
compile_later_steps()
"""
"""A second process runs this program to precompile miner code. It exits with its parent, when its input closes."""


class CompileHelper(event.Listener):  # type: ignore[misc]
    """This listener starts the second compiling process when Numba begins to compile the search.

    If that process fails, the later steps are compiled in this process when they are needed.
    """

    def __init__(self, crew: Crew) -> None:
        self._crew = crew
        self.process: subprocess.Popen[bytes] | None = None

    def on_start(self, compiling: Any) -> None:
        if self.process or compiling.data["dispatcher"].py_func.__module__ != "rrsql.mining.frequent_items":
            return
        # A server that embeds Python may give its own program as the executable.
        is_python = Path(sys.executable or "").name.lower().startswith("python")
        if self._crew.threads > 1 and is_python and os.access(CACHE, os.W_OK):
            paths = os.pathsep.join([str(Path(__file__).parents[2]), *filter(None, sys.path)])
            settings = {"PYTHONPATH": paths, "NUMBA_CACHE_DIR": str(CACHE.parents[1])}
            with suppress(OSError):
                nowhere = subprocess.DEVNULL
                command = [sys.executable, "-P", "-c", _WORK]
                self.process = subprocess.Popen(
                    command, stdin=subprocess.PIPE, stdout=nowhere, stderr=nowhere, env=os.environ | settings
                )

    def on_end(self, compiling: Any) -> None:
        """Do nothing when a compilation ends. Numba requires every listener to have this method."""

    def wait(self) -> None:
        while self.process and self.process.poll() is None:
            if self._crew.stop[0]:
                raise Stopped
            with suppress(subprocess.TimeoutExpired):
                self.process.wait(0.1)


@contextmanager
def compile_helper(crew: Crew) -> Iterator[CompileHelper]:
    helper = CompileHelper(crew)
    try:
        with event.install_listener("numba:compile", helper):
            yield helper
    finally:
        if helper.process:
            helper.process.kill()
            helper.process.communicate()
