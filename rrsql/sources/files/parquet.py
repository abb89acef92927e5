"""A Parquet file, or a folder of them."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import pyarrow as pa

from rrsql.errors import SourceError
from rrsql.sources import strings
from rrsql.sources.batches import numbered, rows_per_batch
from rrsql.sources.files.opening import File
from rrsql.sources.table import Stream, Table, sample_rows
from rrsql.sources.verdicts import Inquiry


def read(file: File, inquiry: Inquiry) -> Table:
    import pyarrow.parquet as pq

    with _failures(file.label):
        if file.path.is_dir():
            from pyarrow import dataset

            source = dataset.dataset(
                list(map(str, file.members)), partitioning="hive", partition_base_dir=str(file.path)
            )
            names = source.schema.names
        else:
            source = inquiry.resources.enter_context(pq.ParquetFile(file.unzipped, pre_buffer=False))
            if repeating := _repeating(source):
                coded = pq.ParquetFile(file.unzipped, pre_buffer=False, read_dictionary=repeating)
                source = inquiry.resources.enter_context(coded)
            names = source.schema_arrow.names
    places = inquiry.reading.needed(names)
    batches = _batches(source, [names[at] for at in places], file.label)
    # A batch may end with a short row group or file.
    return Table(names, Stream(numbered(batches, places), sample_rows(len(names))))


def _repeating(source: Any) -> list[str]:
    """The long columns of text that are stored as small numbers. They are read as those, and never spelled out.

    Batches then end with each row group, so those must be long.
    """
    groups = list(map(source.metadata.row_group, range(source.num_row_groups)))
    if source.metadata.num_rows < strings.MANY * max(1, len(groups) - 1):
        return []
    texts = {field.name for field in source.schema_arrow if field.type in (pa.string(), pa.large_string())}
    return [
        chunk.path_in_schema
        for at, chunk in enumerate(map(groups[0].column, range(groups[0].num_columns)))
        if chunk.path_in_schema in texts and chunk.has_dictionary_page
        if sum(group.column(at).total_uncompressed_size for group in groups) < 4 * source.metadata.num_rows
    ]


def _batches(source: Any, names: list[str], label: str) -> Iterator[Any]:
    size = rows_per_batch(len(names))
    with _failures(label):
        if hasattr(source, "iter_batches"):
            batches = source.iter_batches(size, columns=names)
        else:
            batches = source.to_batches(columns=names, batch_size=size, batch_readahead=1, fragment_readahead=1)
        for batch in batches:
            batch.validate(full=True)
            if batch.schema.names != names:
                raise ValueError("its columns' names are not distinct")
            yield batch


@contextmanager
def _failures(label: str) -> Iterator[None]:
    try:
        yield
    except (pa.ArrowException, OSError, ValueError) as error:
        raise SourceError(f"{label} cannot be read as Parquet: {error}") from None
