"""The working folder. DuckDB looks there first for a relative path, and no setting can tell it not to."""

import os
import tempfile
import threading
from collections.abc import Iterator
from contextlib import ExitStack, chdir, contextmanager
from pathlib import Path

_IN_USE = threading.RLock()
_CHANGING = threading.Lock()
_earlier_folders: list[Path] = []


def expanded(path: str | Path) -> Path:
    """Unlike Path's method, this leaves a ~ that names no user as it is."""
    return Path(os.path.expanduser(path))  # noqa: PTH111


def absolute(path: str | Path) -> Path:
    """From the folder that the process is in when no query has moved it."""
    path = expanded(path)
    with _CHANGING:
        return _earlier_folders[0] / path if _earlier_folders else path.absolute()


@contextmanager
def working_in(folder: str) -> Iterator[None]:
    """For one thread at a time. An empty folder stands in for one that is gone, so that no other's files are read."""
    with _IN_USE, ExitStack() as back:
        if folder != str(Path.cwd()):
            there = folder if Path(folder).is_dir() else back.enter_context(tempfile.TemporaryDirectory(prefix="rrsql"))
            with _CHANGING:
                _earlier_folders.append(Path.cwd())
                back.callback(_earlier_folders.pop)
                back.enter_context(chdir(there))
        yield
