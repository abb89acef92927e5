"""A message names options and commands in the words of whoever is calling."""

import ast
import re

import pytest

import rrsql
from tests.helpers import ROOT, baskets_of, run

OF_THE_COMMAND_LINE = ("cli", "service")


def texts(file):
    """Return its strings, but for the docstrings and the flags that options declare."""
    tree = ast.parse(file.read_text("utf-8"))
    left_out = {
        id(node.value) for node in ast.walk(tree) if isinstance(node, ast.Expr) or getattr(node, "arg", "") == "flag"
    }
    constants = [node for node in ast.walk(tree) if isinstance(node, ast.Constant) and id(node) not in left_out]
    return [node.value for node in constants if isinstance(node.value, str)]


def test_no_text_that_python_can_meet_has_a_flag_or_a_command():
    files = [file for file in (ROOT / "rrsql").rglob("*.py") if file.parent.name not in OF_THE_COMMAND_LINE]
    found = [
        text for file in files for text in texts(file) if re.search(r"(^|[ `(])--(?!no-$)[a-z]|`rrsql [a-z]", text)
    ]
    assert (found, len(files) > 100) == ([], True)


@pytest.mark.parametrize(
    ("call", "in_python", "command", "flag"),
    [
        (lambda db: db.model().explain("a", [], 0.5), "`consequent`", "explain --if a --confidence 0.5", "--then"),
        (lambda db: db.model().refresh(support=7), "min_count=7", "refresh --support 7", "--min-count 7"),
        (lambda db: db.model().schedule(), "`every`, `cron` and off=True", "schedule", "--every, --cron and --off"),
        (
            lambda db: db.mine("a.txt", min_count=1, max_generators=2),
            "`max_generators`",
            "mine a.txt --min-count 1 --max-generators 2",
            "raise --max-generators",
        ),
        (lambda _: rrsql.connect("none.duckdb").status(), "`rrsql.connect`", "status --db none.duckdb", "--db"),
    ],
)
def test_each_front_end_has_its_own(tmp_path, call, in_python, command, flag):
    (tmp_path / "a.txt").write_text("a b\na c\nb\n")
    db = rrsql.connect("mining.duckdb")
    db.mine(baskets_of("ab a"), min_count=1)
    with pytest.raises(rrsql.Error, match=re.escape(in_python)) as failure:
        call(db)
    assert flag in run(*command.split(), code=2 if isinstance(failure.value, rrsql.UsageError) else 1).stderr
