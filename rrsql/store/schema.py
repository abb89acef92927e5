"""Creates rrsql's schema in a database that has none, and installs its views and macros."""

from collections.abc import Callable

from rrsql.errors import DatabaseError
from rrsql.store.sql import templates
from rrsql.store.sql.session import Session, pin_settings, transaction, translated

FAILED = "could not set up the schema rrsql"

Run = Callable[[str], object]


def create(session: Session, revision: str) -> None:
    with translated(FAILED, DatabaseError), session.connection.cursor() as cursor:
        pin_settings(cursor)
        with transaction(cursor):
            enter(cursor.execute, session.catalog)
            cursor.execute(templates.script("tables"))
            cursor.execute("INSERT INTO _schema_version VALUES (?)", [revision])
            install(cursor.execute)
    session.revision = revision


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
