import pytest

from tests.service.load import load_run

pytestmark = pytest.mark.slow


def test_under_load_nothing_fails_or_is_lost_and_an_outside_writer_gets_in(tmp_path):
    """A starved writer would get in just once, when the load had ended."""
    assert len(load_run(tmp_path / "load.duckdb", 25)["outside insert"]) > 1
