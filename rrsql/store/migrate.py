"""Migrates an older database's schema with Alembic, which is slow to load. So import this only when needed."""

import threading
from contextlib import suppress

import duckdb
import sqlalchemy
from alembic import command
from alembic.config import Config
from alembic.ddl.impl import DefaultImpl
from duckdb_sqlalchemy import ConnectionWrapper

from rrsql.errors import DatabaseError
from rrsql.sources.items.item_roles import products_of
from rrsql.sources.spec import Reading
from rrsql.store import schema
from rrsql.store.sql import templates
from rrsql.store.sql.session import Session, cause, pin_settings
from rrsql.store.tables import lattices

_ALEMBIC = threading.Lock()
"""This lock allows one migration at a time, as Alembic keeps the running one in module globals."""

_INSTALLED = """
    SELECT 'VIEW', view_name FROM duckdb_views()
    WHERE database_name = current_database() AND schema_name = 'rrsql' AND comment = 'rrsql'
    UNION
    SELECT 'MACRO TABLE', function_name FROM duckdb_functions()
    WHERE database_name = current_database() AND schema_name = 'rrsql' AND comment = 'rrsql'
"""


class _DuckDB(DefaultImpl):
    __dialect__ = "duckdb"
    transactional_ddl = True


class _Connection(ConnectionWrapper):  # type: ignore[misc]
    def rollback(self) -> None:
        """Roll back, if a transaction is open. The dialect's own test relies on error text that settings change."""
        with suppress(duckdb.TransactionException):
            super().rollback()


def upgrade(session: Session, revision: str) -> None:
    """Run the pending schema migrations and reinstall the views and macros, all in one transaction."""
    pin_settings(cursor := session.connection.cursor())
    engine = sqlalchemy.create_engine("duckdb://", creator=lambda: _Connection(cursor), poolclass=sqlalchemy.NullPool)
    config = Config()
    config.set_main_option("script_location", str(templates.FILES / "migrations").replace("%", "%%"))
    try:
        with _ALEMBIC, engine.begin() as connection:
            run = connection.exec_driver_sql
            schema.enter(run, session.catalog)
            for kind, name in run(_INSTALLED).fetchall():
                run(f"DROP {kind} {templates.quote(name)}")
            config.attributes["connection"] = connection
            command.upgrade(config, revision)
            migrating = Session(cursor, session.catalog)
            lattices.add_productive_rules(migrating)
            lattices.add_findings(migrating)
            lattices.add_products(migrating, lambda items, reading: products_of(items, Reading.from_json(reading)))
            schema.install(run)
    except sqlalchemy.exc.DBAPIError as error:
        raise DatabaseError(f"{schema.FAILED}: {cause(error.orig or error)}") from error
    finally:
        engine.dispose()
    session.revision = revision
