"""Lists the files that a path, folder or glob pattern stands for, and tells whether they have changed."""

import glob
import hashlib
import os
import re
from collections.abc import Callable, Mapping, Sequence
from contextlib import ExitStack
from dataclasses import dataclass
from fnmatch import fnmatchcase
from functools import cached_property
from pathlib import Path

from rrsql.connections.timeout_thread import Timeouts
from rrsql.errors import NotFoundError, SourceError, listing
from rrsql.sources.readers.files import lake_tables
from rrsql.sources.readers.files.input_file import STANDARD_INPUT, File, without_gz
from rrsql.store.tables.baskets import Origin
from rrsql.system import change_stamps, working_folder

HASHED = 50_000_000
"""Files of up to this many bytes are compared by content. Larger files count as changed when their times do."""

NO_DATA = re.compile(
    r"(?i)[._].*|~\$.*|.*(~|_\$folder\$|\.(tmp|temp|part|partial|filepart|crdownload))|thumbs\.db|desktop\.ini"
)


def is_stream(label: str) -> bool:
    """Return True if the path is standard input, a pipe or a device, and so cannot be read twice."""
    path = working_folder.absolute(label)
    named = label in (STANDARD_INPUT, "/dev/stdin") or re.fullmatch(r"/(dev|proc/\w+)/fd/\d+", label)
    return bool(named) or (_exists(path) and not (path.is_file() or path.is_dir()))


def names_files(text: str, *, followed: bool) -> bool:
    """Return True if a source names files, not a table. A folder must be `followed` or be written as a path."""
    path = working_folder.absolute(text)
    if _exists(path):
        return followed or os.sep in text or text.lower().endswith(".parquet") or not path.is_dir()
    return text == STANDARD_INPUT or (
        glob.has_magic(text) and bool(Place(text, str(working_folder.absolute(""))).files)
    )


def _exists(path: Path | str) -> bool:
    """Return True if the path exists. Unlike `Path.exists`, return False for text that is too long to be a path."""
    return os.path.exists(path)  # noqa: PTH110


@dataclass(frozen=True)
class Place:
    label: str
    """The path, folder or glob pattern as the user wrote it."""
    folder: str
    """The folder from which a relative path or pattern starts."""
    database: Path | None = None
    """The path of rrsql's database, so that it and its side files are never read as data."""
    timeouts: Timeouts = Timeouts(lock=0, silence=0)  # noqa: RUF009 (it is frozen)
    wanted: frozenset[Path] | None = None
    """If this is set, only these files of a Parquet folder give rows. All of them still give its columns."""

    @property
    def absolute(self) -> str:
        return (
            self.label if self.label == STANDARD_INPUT else str(Path(self.folder, working_folder.expanded(self.label)))
        )

    @property
    def name(self) -> str:
        """Return the default model name: the file's stem, or a pattern's last part that has fixed text."""
        if self.label == STANDARD_INPUT:
            return "stdin"
        stems = (Path(without_gz(part)).stem for part in reversed(Path(os.path.normpath(self.absolute)).parts))
        fixed = (re.sub(r"\[.*?\]|[*?]", "", stem).strip("-_ .") if self._is_pattern else stem for stem in stems)
        return next(filter(None, fixed), "baskets")

    @cached_property
    def _is_pattern(self) -> bool:
        return glob.has_magic(self.label) and not _exists(self.absolute)

    @cached_property
    def is_delta(self) -> bool:
        """Return True if the path is the folder of a Delta table."""
        return lake_tables.format_of(self.absolute, lake_tables.local_children) == "Delta"

    @property
    def storage_options(self) -> dict[str, str]:
        """Return the options that the deltalake library needs to reach the table. A local table needs none."""
        return {}

    def open(self, label: str, path: str, resources: ExitStack) -> File:
        """Open one of the source's files, or a folder that is read as a single table."""
        return File(label, path, resources, self.files, self.wanted)

    def stamp(self) -> str | None:
        """Return a text that changes whenever the source's files do, or None if that cannot be known."""
        return change_stamps.of_files(self.files, wait=True)

    def stamps(self) -> dict[str, str]:
        """Return, by path, a text that changes whenever that file does. A file for which that is unknown has none."""
        return {str(file): stamp for file in self.files if (stamp := change_stamps.of_files([file], wait=True))}

    @property
    def is_local_folder(self) -> bool:
        """Return True if the source is a folder on this machine, and not a Delta table."""
        return Path(self.absolute).is_dir() and not self.is_delta

    def parts(self) -> dict[str, str]:
        """Return the paths to read, keyed by their names in messages. A Parquet folder or a Delta table is one path."""
        if self.label == STANDARD_INPUT or self.is_delta:
            return {self.label: self.absolute}
        if not self._is_pattern and not Path(self.absolute).is_dir():
            if not Path(self.absolute).exists():
                raise NotFoundError(f'no file "{self.label}" in {self.folder}. Check the path.')
            return {self.label: self.absolute}
        paths = [Path(os.path.realpath(file.parent), file.name).as_posix() for file in self.files]
        lake_tables.refuse_tables(
            self.label, paths, lake_tables.local_children, None if self._is_pattern else self.absolute
        )
        if not self.files:
            raise NotFoundError(f'no file is in or fits "{self.absolute}". Check the path.')
        if not self._is_pattern and are_one_table(self.label, paths, _first_bytes):
            return {self.label: self.absolute}
        relative = not working_folder.expanded(self.label).is_absolute()
        return {os.path.relpath(file, self.folder) if relative else str(file): str(file) for file in self.files}

    @cached_property
    def files(self) -> list[Path]:
        """Return the source's data files. For a Delta table, return its log files, which tell its version."""
        if self.is_delta:
            return sorted(self._within(Path(self.absolute, lake_tables.DELTA_LOG)))
        if not self._is_pattern:
            return [] if self.label == STANDARD_INPUT else sorted(self._within(Path(self.absolute)))
        pattern = str(working_folder.expanded(self.label))
        found = [Path(self.folder, name) for name in glob.glob(pattern, root_dir=self.folder, recursive=True)]  # noqa: PTH207
        files = sorted(file for path in found if self._is_data(path) for file in self._within(path))
        # Through links, one file may have several names.
        return sorted({os.path.realpath(file): file for file in reversed(files)}.values())

    def would_read(self, file: Path) -> bool:
        """Return True if a file at this path would be read as part of the source, if it existed."""
        parts = Path(os.path.realpath(self.absolute)).parts
        wanted = os.path.realpath(file)
        if not self._is_pattern:
            return Path(wanted) == Path(*parts) or (Path(wanted).is_relative_to(Path(*parts)) and self._is_data(file))
        deep = "**" in parts
        pattern = str(Path(*parts)).replace(f"**{os.sep}", "*")
        places = (place for place in (Path(wanted), *Path(wanted).parents) if deep or len(place.parts) == len(parts))
        return self._is_data(file) and any(fnmatchcase(str(place), pattern) for place in places)

    def _within(self, path: Path, above: frozenset[Path] = frozenset()) -> list[Path]:
        if path.is_dir():
            children = [] if path.resolve() in above else filter(self._is_data, path.iterdir())
            return [file for child in children for file in self._within(child, above | {path.resolve()})]
        if path.is_symlink() and not _exists(path):
            raise NotFoundError(f"{path} is a link to a file that is gone.")
        return [path] if path.is_file() else []

    def _is_data(self, path: Path) -> bool:
        ours = (
            self.database and path.name.startswith(self.database.name) and path.parent.resolve() == self.database.parent
        )
        return not ours and not NO_DATA.fullmatch(path.name)

    def origins(self) -> list[Origin]:
        """Return each source file's path with its time and content markers. Any folder or pattern comes first, bare."""
        files = [Origin(str(file), f"{_by_time(file)} {_by_content(file)}") for file in self.files]
        return files if Path(self.absolute).is_file() else [Origin(self.absolute, None), *files]

    def unseen(self, stamps: Mapping[str, str | None]) -> list[str]:
        """Return the files that are new, or differ in both time and content from the markers recorded in `stamps`."""

        def is_seen(file: Path) -> bool:
            by_time, _, by_content = (stamps.get(str(file)) or "").partition(" ")
            return bool(by_time) and (by_time == _by_time(file) or by_content == _by_content(file))

        return [str(file) for file in self.files if not is_seen(file)]


def _by_time(file: Path) -> str:
    return f"{file.stat().st_size}@{file.stat().st_mtime_ns}"


def _by_content(file: Path) -> str:
    return hashlib.sha256(file.read_bytes()).hexdigest()[:24] if file.stat().st_size <= HASHED else _by_time(file)


def are_one_table(label: str, paths: Sequence[str], first_bytes: Callable[[str], bytes]) -> bool:
    """Return True if a folder's files are Parquet, to be read as one table. Refuse other mixed file extensions."""
    endings = sorted({Path(without_gz(path)).suffix.lower() for path in paths})
    if ".parquet" in endings or first_bytes(paths[0]).startswith(b"PAR1\x15"):
        return True
    if len(endings) > 1:
        kinds, pattern = listing(ending or "none" for ending in endings), f"{label.rstrip('/')}/*{endings[-1]}"
        raise SourceError(f"the files in {label} have several endings: {kinds}. Give a pattern: '{pattern}'.")
    return False


def _first_bytes(path: str) -> bytes:
    with Path(path).open("rb") as file:
        return file.read(8)
