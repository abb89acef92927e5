"""Reads a file, folder or pattern in S3, by downloading its objects to a temporary folder."""

import glob
import os
import posixpath
import re
import tempfile
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from fnmatch import fnmatchcase
from functools import cached_property, partial
from pathlib import Path
from typing import Any

import pyarrow as pa

from rrsql.connections.timeout_thread import Worker
from rrsql.errors import NotFoundError, SourceError, UsageError
from rrsql.sources.readers.files import lake_tables
from rrsql.sources.readers.files.input_file import File
from rrsql.sources.readers.files.paths import NO_DATA, Place, are_one_table
from rrsql.store.tables.baskets import Origin
from rrsql.system import change_stamps

_CHUNK = 1 << 23
_ATTEMPTS = 3


def is_in_s3(source: object) -> bool:
    return isinstance(source, str) and bool(re.match(r"(?i)s3a?://", source))


@dataclass(frozen=True)
class S3Place(Place):
    """A file, folder or pattern in S3. Credentials, region and endpoint come from AWS's environment variables."""

    def __post_init__(self) -> None:
        if not re.fullmatch(r"[\w.-]+", self._path.partition("/")[0]):
            raise UsageError(
                "a source in S3 is written s3://bucket/key. It is stored, so give any secret in AWS_ACCESS_KEY_ID "
                "and AWS_SECRET_ACCESS_KEY."
            )

    @property
    def absolute(self) -> str:
        return f"s3://{self._path}"

    @cached_property
    def is_delta(self) -> bool:
        return not self._is_pattern and lake_tables.format_of(self.absolute, self._children) == "Delta"

    @property
    def storage_options(self) -> dict[str, str]:
        endpoint = _endpoint()
        return {"aws_endpoint_url": endpoint, "allow_http": "true"} if endpoint else {"aws_region": self._system.region}

    def parts(self) -> dict[str, str]:
        if self._path in self._listed or self.is_delta:
            return {self.label: self.absolute}
        urls = [f"s3://{path}" for path in self._objects]
        lake_tables.refuse_tables(self.label, urls, self._children, None if self._is_pattern else self.absolute)
        if not urls:
            raise NotFoundError(f'no file is at, in or fits "{self.label}". Check the path.')
        if not self._is_pattern and are_one_table(self.label, urls, self._first_bytes):
            return {self.label: self.absolute}
        return {url: url for url in urls}

    def open(self, label: str, path: str, resources: ExitStack) -> File:
        folder = Path(resources.enter_context(tempfile.TemporaryDirectory(prefix="rrsql")))
        wanted = path.removeprefix("s3://")
        if wanted in self._listed:
            copies = {wanted: (start := folder / posixpath.basename(wanted))}
        else:
            copies = {key: (start := folder) / posixpath.relpath(key, wanted) for key in self._objects}
        with self._worker() as worker:
            for key, copy in copies.items():
                self._fetch(worker, key, copy)
        return File(label, str(start), resources, list(copies.values()))

    def stamp(self) -> str | None:
        return change_stamps.of(stamps) if (stamps := self.stamps()) else None

    def stamps(self) -> dict[str, str]:
        """Return for each object a text that changes with it. The newest add ETags, as S3's times are coarse."""
        found = [self._listed[key] for key in self._objects]
        newest = max((one.mtime_ns for one in found), default=0)
        with self._worker() as worker:
            tags = {one.path: worker.call(self._etag, one.path) for one in found if one.mtime_ns == newest}
        return {f"s3://{one.path}": f"{one.size}@{one.mtime_ns} {tags.get(one.path)}" for one in found}

    def origins(self) -> list[Origin]:
        files = [
            Origin(f"s3://{key}", f"{self._listed[key].size}@{self._listed[key].mtime_ns}") for key in self._objects
        ]
        return files if self._path in self._listed else [Origin(self.absolute, None), *files]

    @property
    def _path(self) -> str:
        return self.label.partition("://")[2].rstrip("/")

    @cached_property
    def _is_pattern(self) -> bool:
        is_there = any(key == self._path or key.startswith(f"{self._path}/") for key in self._listed)
        return glob.has_magic(self._path) and not is_there

    @property
    def _root(self) -> str:
        """Return the S3 folder or file to list: the path up to its first part that has a wildcard."""
        return re.split(r"/[^/]*[*?\[]", self._path)[0]

    @cached_property
    def _system(self) -> Any:
        from pyarrow import fs

        region, endpoint = os.environ.get("AWS_REGION") or os.environ.get("AWS_DEFAULT_REGION"), _endpoint()
        # The process cannot end while a request is open, so all attempts together must end when the wait does.
        seconds = self.timeouts.connecting / _ATTEMPTS
        with self._worker() as worker:
            if not endpoint:
                region = worker.connect(partial(fs.resolve_s3_region, self._path.partition("/")[0]))
            return worker.connect(
                lambda: fs.S3FileSystem(
                    region=region or "us-east-1",
                    endpoint_override=endpoint,
                    connect_timeout=seconds,
                    request_timeout=max(1, seconds),
                    retry_strategy=fs.AwsStandardS3RetryStrategy(_ATTEMPTS),
                )
            )

    @cached_property
    def _listed(self) -> dict[str, Any]:
        """Return the details of every object under the root, by "bucket/key", except empty folder markers."""
        from pyarrow import fs

        with self._worker() as worker:
            found = [worker.connect(partial(self._system.get_file_info, self._root))]
            if found[0].type == fs.FileType.Directory or found[0].size == 0:
                below = fs.FileSelector(self._root, recursive=True, allow_not_found=True)
                found += worker.call(self._system.get_file_info, below)
        folders = {posixpath.dirname(one.path) for one in found}
        return {one.path: one for one in found if one.is_file and (one.size or one.path not in folders)}

    @cached_property
    def _objects(self) -> list[str]:
        """Return the keys of the source's data objects. For a Delta table, return the keys of its log."""
        if self._path in self._listed:
            return [self._path]
        if self.is_delta:
            return sorted(key for key in self._listed if key.startswith(f"{self._path}/{lake_tables.DELTA_LOG}/"))
        wanted = self._path.split("/") if self._is_pattern else list(map(glob.escape, self._path.split("/")))
        return sorted(key for key in self._listed if _fits(key.split("/"), wanted))

    def _children(self, url: str) -> list[str]:
        from pyarrow import fs

        folder = url.removeprefix("s3://")
        if folder.startswith(f"{self._root}/"):
            return self._by_folder.get(folder, [])
        with self._worker() as worker:
            try:
                found = worker.call(self._system.get_file_info, fs.FileSelector(folder, allow_not_found=True))
            except (OSError, pa.ArrowInvalid) as error:
                if isinstance(error, TimeoutError):
                    raise
                # A user may be allowed to list only their own prefix.
                return []
        return [one.base_name for one in found]

    @cached_property
    def _by_folder(self) -> dict[str, list[str]]:
        names: dict[str, list[str]] = {}
        for folder, name in map(posixpath.split, self._listed):
            names.setdefault(folder, []).append(name)
        return names

    def _first_bytes(self, url: str) -> bytes:
        with self._worker() as worker:
            return bytes(worker.call(lambda: self._system.open_input_file(url.removeprefix("s3://")).read(8)))

    def _etag(self, key: str) -> Any:
        with self._system.open_input_file(key) as stream:
            return stream.metadata().get("ETag")

    def _fetch(self, worker: Worker, key: str, copy: Path) -> None:
        copy.parent.mkdir(parents=True, exist_ok=True)
        stream = worker.call(self._system.open_input_file, key)
        with copy.open("wb") as out:
            while chunk := worker.call(stream.read, _CHUNK):
                out.write(chunk)
        # Each chunk is a request of its own, which could have met another version.
        if worker.call(self._etag, key) != stream.metadata().get("ETag"):
            raise SourceError(f"s3://{key} was replaced while it was being read. Try again.")

    @contextmanager
    def _worker(self) -> Iterator[Worker]:
        try:
            with Worker(self.label, self.timeouts) as worker:
                yield worker
        except (OSError, pa.ArrowException) as error:
            raise SourceError(f"could not read {self.label}: {' '.join(str(error).split())}") from None


def _endpoint() -> str | None:
    return os.environ.get("AWS_ENDPOINT_URL_S3") or os.environ.get("AWS_ENDPOINT_URL") or None


def _fits(parts: Sequence[str], wanted: Sequence[str]) -> bool:
    """Return True if an S3 key matches a glob pattern or lies under a match. Wildcards skip hidden names."""
    if not wanted:
        return not any(map(NO_DATA.fullmatch, parts))
    if not parts:
        return False
    is_hidden = bool(NO_DATA.fullmatch(parts[0]))
    if wanted[0] == "**":
        return _fits(parts, wanted[1:]) or (not is_hidden and _fits(parts[1:], wanted))
    matches = glob.escape(parts[0]) == wanted[0] or (not is_hidden and fnmatchcase(parts[0], wanted[0]))
    return matches and _fits(parts[1:], wanted[1:])
