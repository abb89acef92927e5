"""An empty database of any kind that rrsql reads or publishes to, as its own clients see it."""

import sqlite3
import uuid
from contextlib import closing, contextmanager
from functools import partial

import duckdb

from tests import mariadb, postgres


class Warehouse:
    """Call it with a statement. `url` is what rrsql is given, and `direct` what that stands for."""

    def __init__(self, kind, request, monkeypatch):
        self.kind, self.url, name = kind, f"{kind}:///target.db", f"t{uuid.uuid4().hex}"
        if kind in ("postgresql", "mariadb"):
            server = request.getfixturevalue("server" if kind == "postgresql" else "mariadb_server")
            self.direct = server
            with self._client() as run:
                run(f"create database {name}")
            self.direct, self.url = f"{server.rpartition('/')[0]}/{name}", "env:WAREHOUSE"
            monkeypatch.setenv("WAREHOUSE", self.direct)

    def __call__(self, sql):
        if self.kind in ("postgresql", "mariadb"):
            return (postgres if self.kind == "postgresql" else mariadb).execute(self.direct, sql)
        connect = duckdb.connect if self.kind == "duckdb" else partial(sqlite3.connect, isolation_level=None)
        with closing(connect("target.db")) as client:
            return client.execute(sql).fetchall()

    @contextmanager
    def locking(self, table):
        """Another client of the server keeps everyone from the table, as a loader does."""
        with self._client() as run:
            run(f"begin; truncate {table}" if self.kind == "postgresql" else f"lock tables {table} write")
            yield
            run("rollback" if self.kind == "postgresql" else "unlock tables")

    def sleepers(self):
        """Return the ids of the connections whose queries are asleep."""
        if self.kind == "mariadb":
            return self("select id from information_schema.processlist where state = 'User sleep' and db = database()")
        return self("select pid from pg_stat_activity where wait_event = 'PgSleep' and datname = current_database()")

    @contextmanager
    def _client(self):
        if self.kind == "postgresql":
            import psycopg

            with psycopg.connect(self.direct, autocommit=True) as connection:
                yield connection.execute
        else:
            with mariadb.connect(self.direct) as connection:
                yield connection.cursor().execute
