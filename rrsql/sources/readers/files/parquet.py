"""Reads a Parquet file, or a folder of them as one table. The files of a folder may differ in their columns."""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from functools import partial
from itertools import islice
from pathlib import Path
from typing import Any, NamedTuple
from urllib.parse import unquote

import pyarrow as pa

from rrsql.errors import SourceError, listing
from rrsql.sources.readers.files.input_file import File
from rrsql.sources.rows import text_bytes
from rrsql.sources.rows.batches import numbered, rows_per_batch
from rrsql.sources.rows.table import SAMPLE_ROWS, Stream, Table, sample_rows
from rrsql.sources.spec import ReadRequest, folded, places_holding
from rrsql.sources.stats import unused_columns

_HIVE_NULL = "__HIVE_DEFAULT_PARTITION__"


class _Part(NamedTuple):
    """One file of a Parquet source, with where it has each of the source's columns."""

    label: str
    path: Path
    columns: dict[int, str]
    """This maps the index of each column of a multi-file Parquet source to the name that it has in this file."""
    constants: dict[int, str | None]
    """This maps a column's index to the text that a folder such as store=007 gives it in all the file's rows."""


def read(file: File, request: ReadRequest, resources: ExitStack) -> Table:
    fields, parts = _survey(file)
    names = [field.name for field in fields]
    places = request.reading.needed(names)
    _check_columns(parts, names, places, request)
    wanted = (part for part in parts if file.wanted is None or part.path in file.wanted)
    batches = (batch for part in wanted for batch in _batches(part, fields, places))
    resources.callback(batches.close)
    glimpse = unused_columns.glimpse(names, request, partial(_some_values, parts[0]))
    # A batch may end with a short row group or file.
    return Table(
        names,
        Stream(
            numbered(batches, places, request.reading.only_for(["customer", "group"], names)), sample_rows(len(names))
        ),
        glimpse=glimpse,
    )


def _some_values(part: _Part, place: int) -> list[str]:
    """Return a column's first values as text, and then the least number that the statistics give for each row group."""
    import pyarrow.parquet as pq

    name, found = part.columns.get(place), [part.constants.get(place) or ""]
    # A column that is not in use must not stop the reading, whatever is wrong with it.
    with suppress(pa.ArrowException, OSError, ValueError), pq.ParquetFile(part.path, buffer_size=1 << 16) as source:
        for batch in islice(source.iter_batches(SAMPLE_ROWS, columns=[name], use_threads=False), 1) if name else ():
            found = batch.column(0).cast(pa.large_string()).to_pylist()
            if pa.types.is_integer(batch.column(0).type) or pa.types.is_floating(batch.column(0).type):
                leaf = [column.path for column in source.schema].index(name)
                groups = (source.metadata.row_group(at).column(leaf).statistics for at in range(source.num_row_groups))
                found += [str(group.min) for group in groups if group and group.has_min_max]
    return found


def _survey(file: File) -> tuple[list[Any], list[_Part]]:
    """Return the columns that any file has, matched by name in any case, and the files that have rows."""
    import pyarrow.parquet as pq

    fields, parts, placed = list[Any](), list[_Part](), dict[tuple[str, ...], dict[int, str]]()
    is_folder = file.path.is_dir()
    for path in (paths := file.members if is_folder else [file.unzipped]):
        inner = path.relative_to(file.path) if is_folder else Path()
        label = f"{file.label.rstrip('/')}/{inner}" if is_folder else file.label
        with _failures(label), pq.ParquetFile(path) as source:
            schema, has_rows = source.schema_arrow, bool(source.metadata.num_rows)
        # Where no file has rows, the last one gives the columns.
        if has_rows or (not parts and path == paths[-1]):
            if (names := tuple(schema.names)) not in placed:
                placed[names] = dict(zip(_placed(list(schema), fields), names, strict=True))
            hive = _hive_values(inner)
            places = _placed([pa.field(key, pa.string()) for key in hive], fields) if hive else []
            parts.append(_Part(label, path, placed[names], dict(zip(places, hive.values(), strict=True))))
    return fields, parts


def _hive_values(path: Path) -> dict[str, str | None]:
    """Return the columns that a file's folders give, such as store=007."""
    pairs = (folder.partition("=") for folder in path.parts[:-1] if "=" in folder)
    return {unquote(key): None if value == _HIVE_NULL else unquote(value) for key, _, value in pairs}


def _placed(own: list[Any], fields: list[Any]) -> list[int]:
    """Return the index of each of a Parquet file's columns in the merged schema `fields`, appending any new ones."""
    exact = {field.name: at for at, field in enumerate(fields)}
    taken = {field.name for field in own}
    loose = {folded(field.name): at for at, field in enumerate(fields) if field.name not in taken}
    places = []
    for field in own:
        place = exact.pop(field.name) if field.name in exact else loose.pop(folded(field.name), len(fields))
        fields += [field] * (place == len(fields))
        places.append(place)
    return places


def _check_columns(parts: list[_Part], names: list[str], places: list[int], request: ReadRequest) -> None:
    """Refuse a file that lacks the ids or the items, and warn of any that lacks another column in use."""
    reading = request.reading
    vital = {at for name in filter(None, (*reading.basket, reading.item)) for at in places_holding(names, name)}
    blank: dict[str, str] = {}
    for part in parts:
        lacking = [at for at in places if at not in part.columns and at not in part.constants]
        if refused := [names[at] for at in lacking if at in vital]:
            raise SourceError(
                f'{part.label} has no column "{refused[0]}", as other files there do; it has '
                f"{listing(part.columns.values())}. Write all the files in one way, or leave it out by a pattern."
            )
        blank = {names[at]: part.label for at in lacking} | blank
    if blank:
        request.notes.warn(
            f"Not all files of {request.label} have the columns {listing(sorted(blank), 5)}. They count as blank where "
            f"they are missing, as in {blank[min(blank)]}."
        )


def _batches(part: _Part, fields: list[Any], places: list[int]) -> Iterator[Any]:
    import pyarrow.parquet as pq

    stored = [at for at in places if at in part.columns and at not in part.constants]
    names = [part.columns[at] for at in stored]
    with _failures(part.label):
        with pq.ParquetFile(part.path) as source:
            repeating = _repeating(source)
        with pq.ParquetFile(part.path, pre_buffer=False, read_dictionary=repeating) as source:
            for batch in source.iter_batches(rows_per_batch(len(places)), columns=names):
                for column in batch.columns:
                    # A decimal with more digits than its type says is still that number, and checking is slow.
                    column.validate(full=not pa.types.is_decimal(column.type))
                if batch.schema.names != names:
                    raise ValueError("its columns' names are not distinct")
                columns = dict(zip(stored, batch.columns, strict=True))
                for at in set(places) - set(stored):
                    value = pa.scalar(part.constants.get(at), pa.string() if at in part.constants else fields[at].type)
                    columns[at] = pa.repeat(value, len(batch))
                yield pa.record_batch([columns[at] for at in places], [str(at) for at in places])


def _repeating(source: Any) -> list[str]:
    """Return the long text columns that are stored as dictionary codes, which are quicker to read as such.

    Batches then end with each row group, so those must be long.
    """
    groups = list(map(source.metadata.row_group, range(source.num_row_groups)))
    if source.metadata.num_rows < text_bytes.MANY * max(1, len(groups) - 1):
        return []
    texts = {field.name for field in source.schema_arrow if field.type in (pa.string(), pa.large_string())}
    return [
        chunk.path_in_schema
        for at, chunk in enumerate(map(groups[0].column, range(groups[0].num_columns)))
        if chunk.path_in_schema in texts and chunk.has_dictionary_page
        if sum(group.column(at).total_uncompressed_size for group in groups) < 4 * source.metadata.num_rows
    ]


@contextmanager
def _failures(label: str) -> Iterator[None]:
    try:
        yield
    except (pa.ArrowException, OSError, ValueError) as error:
        raise SourceError(f"{label} cannot be read as Parquet: {error}") from None
