"""Writes a file so that it appears whole or not at all."""

import errno
import os
import stat
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import IO


def temporary_name() -> str:
    return f"_rrsql_{uuid.uuid4().hex}"


@contextmanager
def replacing(path: Path, like: Path) -> Iterator[IO[bytes]]:
    """Yield a new file that atomically replaces `path` after the block, with the owner and mode of `like`."""
    draft = path.with_name(f".{temporary_name()}")
    try:
        with draft.open("xb") as out:
            share(out.fileno(), like)
            yield out
            out.flush()
            os.fsync(out.fileno())
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)


@contextmanager
def overwriting(path: Path) -> Iterator[IO[bytes]]:
    """Yield a file for the user's output path, following links. The write is atomic unless it is to a pipe, say."""
    real = path.resolve()
    if path.exists() and not os.access(path, os.W_OK):
        raise PermissionError(errno.EACCES, os.strerror(errno.EACCES))
    with path.open("wb") if is_stream(path) or not os.access(real.parent, os.W_OK) else replacing(real, real) as out:
        yield out


def is_stream(path: Path) -> bool:
    """Return True if the path is a pipe or a device, which keeps nothing that could be read back."""
    return path.parent == Path("/dev") or path.parent.name == "fd" or (path.exists() and not path.is_file())


def share(descriptor: int, like: Path) -> None:
    """Give an open file the owner and mode of `like`, so that a file made by root shuts no user out."""
    with suppress(OSError, AttributeError):
        original = like.stat()
        os.fchmod(descriptor, stat.S_IMODE(original.st_mode))
        os.fchown(descriptor, -1, original.st_gid)
        os.fchown(descriptor, original.st_uid, -1)
