"""Handles the differences between SQL databases: driver packages, timeouts, cancelling and transactions."""

import math
import re
from functools import partial
from typing import Any

import sqlalchemy

from rrsql.connections.timeout_thread import Timeouts, Worker

MYSQL = ("mysql", "mariadb")

WITHOUT_TRANSACTIONS = {
    "awsathena": "Athena",
    "bigquery": "BigQuery",
    "clickhouse": "ClickHouse",
    "clickhousedb": "ClickHouse",
    "databricks": "Databricks",
    "hive": "Hive",
    "presto": "Presto",
    "trino": "Trino",
}
"""These databases, by URL scheme, have drivers that commit each statement separately."""

PACKAGES = {
    "psycopg": "'rrsql[postgres]'",
    "psycopg2": "psycopg2-binary",
    "pg8000": "pg8000",
    "MySQLdb": "mysqlclient",
    "pymysql": "PyMySQL",
    "mysql": "mysql-connector-python",
    "mariadb": "mariadb",
    "pyodbc": "pyodbc",
    "pymssql": "pymssql",
    "oracledb": "oracledb",
    "redshift": "sqlalchemy-redshift",
    "redshift_connector": "redshift-connector",
    "snowflake": "snowflake-sqlalchemy",
    "bigquery": "sqlalchemy-bigquery",
    "databricks": "databricks-sqlalchemy",
    "clickhouse": "clickhouse-connect, and start the URL with clickhousedb://",
    "clickhousedb": "clickhouse-connect",
    "trino": "'trino[sqlalchemy]'",
}
"""This says what to pip install for a missing driver. No other name is advised, as anyone could register it."""

LOCK_TIMED_OUT = re.compile(r"(?i)lock timeout|lock wait timeout|lock request time out|database is locked")
WAS_STOPPED = re.compile(rf"{LOCK_TIMED_OUT.pattern}|canceling statement|was interrupted|(lost|terminating) connection")


def is_redshift(url: sqlalchemy.URL) -> bool:
    """Return True if the URL is for Redshift, including a postgresql:// URL with a Redshift host name."""
    on_aws = re.search(r"\.redshift(-serverless)?\.amazonaws\.", url.host or "")
    return url.get_backend_name() == "redshift" or (url.get_backend_name() == "postgresql" and bool(on_aws))


def is_postgresql(url: sqlalchemy.URL) -> bool:
    return url.get_backend_name() == "postgresql" and not is_redshift(url)


def lock_timeout(url: sqlalchemy.URL, seconds: float) -> str | None:
    """Return the SQL statement that limits how long this database waits for a lock, or None if it has none."""
    milliseconds, whole = min(max(1, int(1000 * seconds)), 2**31 - 1), max(1, math.ceil(seconds))
    statements = {
        **dict.fromkeys(MYSQL, f"SET SESSION lock_wait_timeout = {whole}, innodb_lock_wait_timeout = {whole}"),
        "postgresql": f"SET LOCAL lock_timeout = {milliseconds}",
        "sqlite": f"PRAGMA busy_timeout = {milliseconds}",
        "mssql": f"SET LOCK_TIMEOUT {milliseconds}",
        "snowflake": f"ALTER SESSION SET LOCK_TIMEOUT = {whole}",
    }
    return None if is_redshift(url) else statements.get(url.get_backend_name())


def driver_timeouts(url: sqlalchemy.URL, timeouts: Timeouts) -> dict[str, str]:
    """Return URL parameters that make the driver time out by itself, soon after rrsql has stopped waiting."""
    later = {}
    if url.get_backend_name() in ("postgresql", "redshift") and url.get_driver_name().startswith("psycopg"):
        later = {"connect_timeout": timeouts.connecting}
    elif url.get_backend_name() in MYSQL and url.get_driver_name() in ("pymysql", "mysqldb") and timeouts.silence:
        later = dict.fromkeys(("read_timeout", "write_timeout"), max(timeouts.silence, timeouts.connecting))
    return {key: str(math.ceil(seconds) + 2) for key, seconds in later.items() if key not in url.query}


def connect(url: sqlalchemy.URL, worker: Worker) -> sqlalchemy.Connection:
    """Open a SQLAlchemy connection in the worker's thread, which alone may use it, and closes it at the end."""
    timed = url.update_query_dict(driver_timeouts(url, worker.timeouts))
    engine = sqlalchemy.create_engine(timed, poolclass=sqlalchemy.NullPool)

    def open_connection() -> sqlalchemy.Connection:
        connection = worker.resources.enter_context(engine.connect())
        if url.get_backend_name() in MYSQL:
            worker.cancel = partial(_kill, engine, connection.exec_driver_sql("SELECT connection_id()").scalar_one())
        else:
            worker.cancel = partial(_cancel, connection.connection.dbapi_connection)
        if statement := lock_timeout(url, worker.timeouts.lock):
            connection.exec_driver_sql(statement).close()
        return connection

    return worker.connect(open_connection)


def _kill(engine: sqlalchemy.Engine, connection_id: int) -> None:
    with engine.connect() as other:
        other.exec_driver_sql(f"KILL {int(connection_id)}")


def _cancel(connection: Any) -> None:
    # psycopg's plain `cancel` stops all of Python while it waits for the server.
    for name in ("cancel_safe", "cancel", "interrupt"):
        if hasattr(connection, name):
            getattr(connection, name)()
            return
