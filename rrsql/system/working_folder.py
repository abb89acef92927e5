"""Resolves relative paths, and changes the working folder for a query, as DuckDB looks for files there first."""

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
    """Expand a leading ~ in a path. Unlike `Path.expanduser`, leave it as it is if it names no user."""
    return Path(os.path.expanduser(path))  # noqa: PTH111


def absolute(path: str | Path) -> Path:
    """Return the absolute path, starting from the working folder as it was before any `working_in` block."""
    path = expanded(path)
    with _CHANGING:
        return _earlier_folders[0] / path if _earlier_folders else path.absolute()


@contextmanager
def working_in(folder: str) -> Iterator[None]:
    """Change the working folder for the block, one thread at a time. A missing folder becomes an empty one."""
    with _IN_USE, ExitStack() as back:
        if folder != str(Path.cwd()):
            there = folder if Path(folder).is_dir() else back.enter_context(tempfile.TemporaryDirectory(prefix="rrsql"))
            with _CHANGING:
                _earlier_folders.append(Path.cwd())
                back.callback(_earlier_folders.pop)
                back.enter_context(chdir(there))
        yield
