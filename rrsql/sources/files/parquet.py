"""A Parquet file, or a folder of them."""

from pathlib import Path
from typing import Any

import pyarrow as pa

from rrsql.errors import SourceError
from rrsql.sources.reading import Reading


def read(source: Any, label: str, reading: Reading) -> pa.Table:
    import pyarrow.parquet as pq

    try:
        file = pq.ParquetDataset(source) if isinstance(source, Path) else pq.ParquetFile(source)
        names = (file.schema if isinstance(source, Path) else file.schema_arrow).names
        table = file.read([names[at] for at in reading.needed(names)])
        table.validate(full=True)
    except (pa.ArrowException, OSError, ValueError) as error:
        raise SourceError(f"{label} cannot be read as Parquet: {error}") from None
    return table
