"""A pytest plugin that leaves out the slow tests, unless `--full` is given.

A test is slow if it is marked `slow` or uses one of SLOW_FIXTURES. So are a test's seeds after the first few, and the
cases of a test marked `first(count)` after that count.
"""

from collections import Counter, defaultdict

import pytest

SLOW_FIXTURES = {"browser", "mariadb_server", "reference_folder", "server", "spark"}
"""These start another program, or need data that is not in the repository."""

SEEDS = 2
"""How many values of a parameter named `seed` run by default."""


def pytest_addoption(parser):
    parser.addoption("--full", action="store_true", help="run the slow tests too, and all seeds")


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(config, items):
    _mark_slow(items)
    if not config.getoption("full"):
        config.hook.pytest_deselected(items=[item for item in items if item.get_closest_marker("slow")])
        items[:] = [item for item in items if not item.get_closest_marker("slow")]


def _mark_slow(items):
    seeds, cases = defaultdict(set), Counter()
    for item in items:
        if item.get_closest_marker("slow"):
            continue
        test, first = item.function, item.get_closest_marker("first")
        seed = item.callspec.params.get("seed") if hasattr(item, "callspec") else None
        if len(seeds[test]) < SEEDS:
            seeds[test].add(seed)
        cases[test] += 1
        is_late = seed not in seeds[test] or (first and cases[test] > first.args[0])
        if is_late or SLOW_FIXTURES.intersection(item.fixturenames):
            item.add_marker("slow")


def pytest_terminal_summary(terminalreporter, config):
    if not config.getoption("full"):
        terminalreporter.write_line("Slow tests and most seeds are left out. To run them too: pytest --full")
