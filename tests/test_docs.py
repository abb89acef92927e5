"""Every `console`, `python` and `sql` block of the manual is run, a page at a time, in order."""

import doctest
import os
import re
import subprocess
import sys
from pathlib import Path

import duckdb
import pytest

from tests.helpers import DATA, ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
BLOCK = re.compile(r"^```(console|python|sql)\n(.*?)^```", re.DOTALL | re.MULTILINE)
COMMAND = re.compile(r'^\$ ((?:[^"\\\n]|\\[\s\S]|"[^"]*")*)\n((?:(?!\$ ).*\n)*)', re.MULTILINE)
"""It goes on after a backslash, or within quotes. What it prints follows."""
ABOUT_THE_SHOP = {"guide.md", "operations.md", "sql.md"}
"""These go on from the README's first command."""


def steady(text):
    """Without what differs from run to run: compiling, times and durations."""
    text = re.sub(r"Compiling.*\n", "", text)
    return re.sub(r"in [\d.]+ s\b|\d{4}-\d\d-\d\d \d\d:[\d:+.]+", "…", text)


def shell(command):
    """The environment that runs the tests stands in for the one that the README's first line makes."""
    command = re.sub(r"^python3 -m venv.*?install .*?&& |\.venv/bin/", "", command)
    env = os.environ | {"COLUMNS": "90", "PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"}
    return subprocess.run(
        command, shell=True, env=env, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, encoding="utf-8"
    )


@pytest.mark.parametrize(
    "page", [page for page in PAGES if BLOCK.search(page.read_text("utf-8"))], ids=lambda p: p.name
)
@pytest.mark.slow
def test_examples(page):
    Path("data").symlink_to(DATA)
    names, blocks = {}, BLOCK.findall(page.read_text("utf-8"))
    if page.name in ABOUT_THE_SHOP:
        blocks.insert(0, BLOCK.findall(PAGES[0].read_text("utf-8"))[0])
    for language, block in blocks:
        if language == "python":
            exec(block, names)
        elif language == "sql":
            with duckdb.connect("mining.duckdb", read_only=True) as client:
                for statement in client.extract_statements(block):
                    assert client.execute(statement.query).fetchall(), statement.query
        else:
            assert len(COMMAND.findall(block)) == len(re.findall(r"(?m)^\$ ", block))
            for command, shown in COMMAND.findall(block):
                done = shell(command)
                printed, must_fail = done.stdout, bool(re.search("(?m)^Error:", shown))
                assert doctest.OutputChecker().check_output(steady(shown), steady(printed), doctest.ELLIPSIS), printed
                assert (done.returncode != 0) == must_fail, f"{command} exited with {done.returncode}:\n{printed}"


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for file, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
        target = page.parent / file if file else page
        assert target.exists(), file
        if anchor:
            headings = re.findall(r"(?m)^#+ (.*)", target.read_text("utf-8"))
            assert anchor in [re.sub(r"[^\w -]", "", text).lower().replace(" ", "-") for text in headings], anchor
