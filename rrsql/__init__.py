"""rrsql finds association rules without the redundancy: mine once into DuckDB, then ask for any confidence.

The names below are the public API. The modules inside the package are private.
"""

from rrsql.database import Database, connect, mine
from rrsql.errors import BusyError, DatabaseError, Error, LimitError, NotFoundError, SourceError, UsageError
from rrsql.model import Model

__all__ = [
    "BusyError",
    "Database",
    "DatabaseError",
    "Error",
    "LimitError",
    "Model",
    "NotFoundError",
    "SourceError",
    "UsageError",
    "connect",
    "mine",
]
