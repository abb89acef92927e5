"""A MariaDB server of one's own, on loopback."""

import os
import shutil
import subprocess
import tempfile
from contextlib import closing, contextmanager, suppress

import sqlalchemy

from tests.postgres import free_port
from tests.processes import eventually


def program():
    return shutil.which("mariadbd", path=f"{os.environ['PATH']}{os.pathsep}/usr/sbin")


@contextmanager
def server():
    """Gives the URL, with no database. Its defaults are a careless installation's: latin1, MyISAM, and not strict."""
    # A server that starts clears its temporary folder, and would take another's files from a shared one.
    with tempfile.TemporaryDirectory() as folder, tempfile.TemporaryDirectory() as scratch:
        common = [
            "--no-defaults",
            f"--datadir={folder}",
            f"--tmpdir={scratch}",
            "--innodb-log-file-size=8M",
            *["--user=root"] * (not os.geteuid()),
        ]
        setup = ["mariadb-install-db", *common, "--auth-root-authentication-method=normal", "--skip-test-db"]
        subprocess.run(setup, check=True, capture_output=True)
        port = free_port()
        where = [f"--port={port}", "--bind-address=127.0.0.1", f"--socket={folder}/socket", "--skip-name-resolve"]
        careless = ["--character-set-server=latin1", "--default-storage-engine=MyISAM", "--sql-mode="]
        url = f"mysql+pymysql://root@127.0.0.1:{port}/"

        def answers():
            assert process.poll() is None
            with suppress(Exception):
                return execute(url, "select 1")

        with subprocess.Popen([program(), *common, *where, *careless], stderr=subprocess.DEVNULL) as process:
            try:
                eventually(answers)
                yield url
            finally:
                process.kill()


def connect(url):
    import pymysql

    url = sqlalchemy.make_url(url)
    where = {"host": url.host, "port": url.port, "database": url.database or None}
    return closing(pymysql.connect(user="root", autocommit=True, sql_mode="ANSI_QUOTES", **where))


def execute(url, sql):
    with connect(url) as connection, connection.cursor() as cursor:
        cursor.execute(sql)
        return list(cursor.fetchall())
