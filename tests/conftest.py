import os
import subprocess
from pathlib import Path

import pytest

import rrsql
from tests import mariadb, postgres
from tests.helpers import DATA, ROOT, RRSQL, slow
from tests.warehouse import Warehouse


@pytest.hookimpl(optionalhook=True)
def pytest_xdist_setupnodes():
    """Compile the miner before the workers start, or each of them would."""
    subprocess.run([*RRSQL, "compile"], cwd=ROOT)


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport():
    report = yield
    if report.skipped and os.environ.get("CI") == "true":
        report.outcome, report.longrepr = "failed", f"nothing may be skipped in CI: {report.longrepr}"
    return report


@pytest.fixture(autouse=True)
def _in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name in ("RRSQL_DB", "RRSQL_TIMEOUT", "RRSQL_TOKEN"):
        monkeypatch.delenv(name, raising=False)


@pytest.fixture(scope="session")
def reference_folder():
    if not os.environ.get("RRSQL_REFERENCE"):
        pytest.skip("RRSQL_REFERENCE does not name the folder of reference data")
    return Path(os.environ["RRSQL_REFERENCE"])


@pytest.fixture
def db():
    with rrsql.connect() as database:
        yield database


@pytest.fixture(scope="module")
def shared_db():
    """For tests that replace one model over and over, and need no fresh schema."""
    with rrsql.connect() as database:
        yield database


@pytest.fixture(scope="session")
def shop_file(tmp_path_factory):
    """Read it, or copy it."""
    path = tmp_path_factory.mktemp("shop") / "shop.duckdb"
    rrsql.connect(path).mine(DATA / "shop.txt", support="0.5%")
    return path


@pytest.fixture(scope="session")
def server():
    """The URL of a PostgreSQL."""
    pytest.importorskip("adbc_driver_postgresql", reason="the postgres extra is not installed")
    if not postgres.binaries():
        pytest.skip("PostgreSQL is not installed")
    with postgres.server() as url:
        yield url


@pytest.fixture(scope="session")
def mariadb_server():
    """The URL of a MariaDB."""
    if not mariadb.program():
        pytest.skip("MariaDB is not installed")
    with mariadb.server() as url:
        yield url


@pytest.fixture(params=["sqlite", "duckdb", slow("postgresql"), slow("mariadb")])
def target(request, monkeypatch):
    return Warehouse(request.param, request, monkeypatch)


@pytest.fixture
def warehouse(request, monkeypatch, server):
    return Warehouse("postgresql", request, monkeypatch)
