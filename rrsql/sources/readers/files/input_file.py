"""Opens an input file so that it can be read many times, whether it is on disk, gzipped or piped."""

import gzip
import re
import shutil
import sys
import tempfile
import zlib
from collections.abc import Container, Iterator, Sequence
from contextlib import ExitStack
from functools import cached_property
from pathlib import Path
from typing import IO

from rrsql.errors import SourceError

STANDARD_INPUT = "-"

CHUNK = 1 << 21


def without_gz(name: str) -> str:
    return re.sub(r"(?i)\.gz$", "", name)


class File:
    """An input file that can be read repeatedly. Piped data is saved in a temporary file, which `resources` removes."""

    def __init__(
        self,
        label: str,
        path: str,
        resources: ExitStack,
        members: Sequence[Path] = (),
        wanted: Container[Path] | None = None,
    ) -> None:
        self.members, self.wanted = members, wanted
        """If the path is a folder, these are the data files in it, and those whose rows are wanted if not all are."""
        self.label, self.path, self._resources = label, Path(path), resources
        self.suffix = Path(without_gz(self.path.name)).suffix.lower()
        if label == STANDARD_INPUT:
            self.path = self._spooled(sys.stdin.buffer)
        elif not (self.path.is_file() or self.path.is_dir()):
            with self.path.open("rb") as pipe:
                self.path = self._spooled(pipe)

    @cached_property
    def start(self) -> bytes:
        return next(self.chunks(), b"")

    @cached_property
    def unzipped(self) -> Path:
        """Return the file's path, or that of a decompressed copy, for formats that need random access."""
        if not self._is_gzip:
            return self.path
        with self._temporary() as copy:
            copy.writelines(self.chunks())
        return Path(copy.name)

    def chunks(self) -> Iterator[bytes]:
        try:
            with gzip.open(self.path) if self._is_gzip else self.path.open("rb") as stream:
                while chunk := stream.read(CHUNK):
                    yield chunk
        except (EOFError, gzip.BadGzipFile, zlib.error) as error:
            raise SourceError(f"{self.label} is a truncated or damaged gzip file ({error}). Copy it again.") from None

    @cached_property
    def _is_gzip(self) -> bool:
        with self.path.open("rb") as stream:
            return stream.read(2) == b"\x1f\x8b"

    def _spooled(self, stream: IO[bytes]) -> Path:
        with self._temporary() as copy:
            shutil.copyfileobj(stream, copy)
        return Path(copy.name)

    def _temporary(self) -> IO[bytes]:
        return Path(self._resources.enter_context(tempfile.TemporaryDirectory(prefix="rrsql")), "copy").open("wb")
