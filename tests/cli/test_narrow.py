"""What is printed on a terminal of limited width."""

import json
import os
import random
import re
import shlex
from collections import Counter
from unittest import mock

import pytest
from rich.cells import cell_len

import rrsql
import rrsql.cli
from tests.helpers import run

NAMES = [
    *("WHITE HANGING HEART T-LIGHT HOLDER", "PAPER CHAIN KIT 50'S CHRISTMAS", "SET OF 3 CAKE TINS, PANTRY DESIGN"),
    *("HOT WATER BOTTLE I AM SO POORLY", "RED WOOLLY HOTTIE WHITE HEART.", "有机全脂牛奶 一升装"),
]


@pytest.fixture(scope="module")
def database(tmp_path_factory):
    chance, path = random.Random(0), tmp_path_factory.mktemp("narrow") / "long.duckdb"
    baskets = [{name for name in NAMES if chance.random() < share} for share in [0.1, 0.1, 0.8] * 4000]
    # Baskets of the same size that lack these items show that the links are more than size.
    baskets = [
        basket if at % 6 < 3 else {f"other {NAMES.index(name)}" for name in basket} for at, basket in enumerate(baskets)
    ]
    model = rrsql.connect(path).mine(baskets[:9000], support="5%")
    model.append(baskets[9000:])
    model.refresh()
    return path


def shown(database, command, columns=80):
    with mock.patch.dict(os.environ, COLUMNS=str(columns)):
        return run(*command.split(), "--db", database)


@pytest.mark.parametrize("columns", [80, 44])
@pytest.mark.parametrize(
    "command",
    [
        "findings --limit 5",
        "rules --confidence 0.7 --limit 5",
        "rules --confidence 0.7 --limit 2 --measure all",
        "diff --confidence 0.7 --limit 5",
        "diff --findings --limit 5",
        "itemsets --maximal",
        "closed-sets",
    ],
)
@pytest.mark.first(3)
@pytest.mark.first(1)
def test_it_fits_and_no_word_or_number_is_split(database, command, columns):
    narrow, wide = shown(database, command, columns).stdout, shown(database, command, 1000).stdout
    assert max(map(cell_len, narrow.splitlines())) <= columns
    headings = json.loads(run(*command.split(), "--db", database, "--format", "json").stdout)[0]
    assert {*re.sub("[─→]", "", narrow).split()} <= {*wide.split(), *headings}
    narrow, wide = (Counter(re.sub('[,"]', "", text).split()) for text in (narrow, wide))
    assert all(narrow[word] == wide[word] for word in " ".join(NAMES).replace(",", "").split())


@pytest.mark.parametrize("command", ["findings", "rules --confidence 0.7", "diff --findings", "diff --confidence 0.7"])
@pytest.mark.first(1)
def test_a_rule_takes_a_few_lines(database, command):
    done = shown(database, f"{command} --limit 5 --max-size 6 --sort support")
    # Borderline findings have a table, and so a heading, of their own.
    assert done.stdout.count("→") == 1 + (command == "diff --findings") + 5
    assert len(done.stdout.splitlines()) <= 4 + 5 * 5
    assert "support" in done.stdout


def test_a_pipe_gets_every_column_on_one_line(database, monkeypatch):
    monkeypatch.delenv("COLUMNS", raising=False)
    assert len(run("findings", "--limit", "5", "--db", database).stdout.splitlines()) == 3 + 5


def test_notes_name_commands_that_run(database):
    said = run("rules", "--confidence", "0.7", "--then", NAMES[1], "--db", database).stderr
    command = re.search(r"rrsql (findings .*)", said)[1]
    assert NAMES[1] in run(*shlex.split(command)).stdout
    assert run("diff", "--findings", "--db", database).stderr.startswith("From run 1 (9,000 baskets) to run 2")


def test_help_groups_every_command_by_task():
    sections = run("--help").stdout.split("Show this message and exit.\n\n")[1].split("\n\n")
    listed = [line.split()[0] for section in sections for line in section.splitlines()[1:] if line[2] != " "]
    assert listed[:2] == ["mine", "findings"]
    assert sorted(listed) == sorted(rrsql.cli.rrsql.commands)
