"""Creates rrsql's schema in a database that has none, and installs its views and macros."""

import gzip
import hashlib
import tempfile
import zlib
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

import duckdb

from rrsql.cache_folder import users_cache
from rrsql.errors import DatabaseError
from rrsql.store.sql import templates
from rrsql.store.sql.session import Connection, Session, pin_settings, quieten, transaction, translated
from rrsql.system.atomic_write import replacing, temporary_name

FAILED = "could not set up the schema rrsql"

Run = Callable[[str], object]


def create(session: Session, revision: str) -> None:
    """Create the schema. Where nobody else would see a file attached, it is copied from an empty database."""
    with translated(FAILED, DatabaseError), session.connection.cursor() as cursor:
        pin_settings(cursor)
        if not (session.has_own_instance and _copied(cursor, session.catalog, revision)):
            _build(cursor, session.catalog, revision)
    session.revision = revision


def _copied(connection: Connection, catalog: str, revision: str) -> bool:
    """Copy the schema from an empty database, and return False if that could not be done."""
    try:
        with tempfile.TemporaryDirectory(prefix="rrsql", ignore_cleanup_errors=True) as folder:
            _copy(connection, _empty_database(folder, revision), catalog)
    except duckdb.InterruptException:
        raise
    except (OSError, duckdb.Error):
        return False
    return True


def _build(connection: Connection, catalog: str, revision: str) -> None:
    with transaction(connection):
        enter(connection.execute, catalog)
        connection.execute(templates.script("tables"))
        connection.execute("INSERT INTO _schema_version VALUES (?)", [revision])
        install(connection.execute)


def _empty_database(folder: str, revision: str) -> Path:
    """Write a database with only the schema to the folder. Parsing the macros is slow, so the user's cache has one."""
    made_of = "\n".join([duckdb.__version__, revision, templates.script("tables"), *templates.definitions()])
    cached = users_cache() / f"schema-{hashlib.sha256(made_of.encode()).hexdigest()[:16]}.duckdb.gz"
    empty = Path(folder, "empty.duckdb")
    with suppress(FileNotFoundError, NotADirectoryError, gzip.BadGzipFile, EOFError, zlib.error):
        if empty_bytes := gzip.decompress(cached.read_bytes()):
            empty.write_bytes(empty_bytes)
            return empty
    cached.parent.mkdir(parents=True, exist_ok=True)
    with replacing(cached, cached) as out:
        with duckdb.connect(empty) as connection:
            quieten(connection)
            _build(connection, "empty", revision)
            connection.execute("CHECKPOINT")
        out.write(gzip.compress(empty.read_bytes(), 1))
    return empty


def _copy(connection: Connection, empty: Path, catalog: str) -> None:
    # ATTACH takes no bound value.
    name, path = temporary_name(), str(empty).replace("'", "''")
    connection.execute(f"ATTACH '{path}' AS {name} (READ_ONLY)")
    try:
        with transaction(connection):
            connection.execute(f"COPY FROM DATABASE {name} TO {templates.quote(catalog)}")
    finally:
        connection.execute(f"DETACH {name}")


def enter(run: Run, catalog: str) -> None:
    """Create the schema rrsql and its version table if they are missing, and make it the current schema."""
    schema = templates.quote(catalog, "rrsql")
    run(f"CREATE SCHEMA IF NOT EXISTS {schema}")
    run(f"USE {schema}")
    run("CREATE TABLE IF NOT EXISTS _schema_version (version_num VARCHAR NOT NULL)")


def install(run: Run) -> None:
    for statement in templates.definitions():
        run(statement)
        # The mark tells these from any views and macros that a user keeps in the schema.
        _, kind, name = statement.split("(")[0].split()[:3]
        run(f"COMMENT ON {'MACRO TABLE' if kind == 'MACRO' else kind} {name} IS 'rrsql'")
