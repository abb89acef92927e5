"""Reads the current version of a Delta table."""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager

import pyarrow as pa

from rrsql.connections.timeout_thread import Timeouts, Worker
from rrsql.errors import Error, SourceError
from rrsql.sources.readers.opened_source import Opened
from rrsql.sources.rows.batches import numbered
from rrsql.sources.rows.table import Stream, Table, sample_rows
from rrsql.sources.spec import ReadRequest, Verdict


def read(
    location: str, options: dict[str, str], timeouts: Timeouts, request: ReadRequest, resources: ExitStack
) -> Opened:
    """Open the table in a folder or in S3. `options` are deltalake's for the storage."""
    try:
        from deltalake import DeltaTable
    except ImportError:
        raise SourceError(f"{request.label} is a Delta table. To read it: pip install 'rrsql[delta]'") from None
    worker = resources.enter_context(Worker(request.label, timeouts))
    with _failures(request.label):
        table = worker.call(lambda: DeltaTable(location, storage_options=options or None))
        names = [field.name for field in table.schema().fields]
        places = request.reading.needed(names)
        # Unlike the table's Arrow dataset, a scan heeds deletion vectors and renamed columns.
        rows = worker.call(lambda: pa.RecordBatchReader.from_stream(table.scan([names[at] for at in places])))
    kind = Verdict(f"Delta, version {table.version()}", "it has such a log")
    request.notes.tell(f"{request.label} is a Delta table, at version {table.version()}.")
    batches = worker.iterate(rows, _failures(request.label))
    return Opened(Table(names, Stream(numbered(batches, places), sample_rows(len(names)))), {"format": kind})


@contextmanager
def _failures(label: str) -> Iterator[None]:
    try:
        yield
    except (Error, MemoryError):
        raise
    except Exception as error:
        raise SourceError(f"could not read the Delta table {label}: {' '.join(str(error).split())}") from None
