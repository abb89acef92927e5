"""An option is declared once, and the front ends take it from there."""

import inspect
from dataclasses import fields
from typing import Annotated

import click
import pytest
from click.testing import CliRunner
from fastapi import FastAPI
from fastapi.testclient import TestClient

import rrsql
from rrsql.cli import flags
from rrsql.options import Names, Option, checked, declares, options_of
from rrsql.question_options import QuestionOptions
from rrsql.runs.mine import MineOptions
from rrsql.runs.refresh import Request
from rrsql.service import query_parameters
from rrsql.sources.spec.reading import Overrides, Reading
from rrsql.store.sql.resources import Resources
from rrsql.thresholds import whole


@declares
def question(
    side: Annotated[Names, Option("An item.", "ITEM", flag="--if")] = None,
    min_size: Annotated[int | None, Option("The fewest items.", "N", whole)] = None,
    order: Annotated[str, Option("Which way.", choices=("up", "down"))] = "up",
    strict: Annotated[bool, Option("Whether to insist.")] = False,
):
    return checked(question, locals())


GIVEN = {"side": ["a", "7"], "min_size": 2, "order": "down", "strict": True}
DEFAULTS = {"side": [], "min_size": None, "order": "up", "strict": False}


def test_in_python():
    assert (question(), question(["a", 7.0], 2, "down", True)) == (DEFAULTS, GIVEN)
    assert inspect.signature(question).parameters["min_size"].annotation == int | None
    with pytest.raises(rrsql.UsageError, match="min size must be a whole number"):
        question(min_size=0)
    with pytest.raises(rrsql.UsageError, match="order must be one of up, down, not None"):
        question(order=None)


def test_on_the_command_line():
    command = click.command("ask")(flags.of(question)(lambda **asked: question(**asked)))
    assert command.main([], standalone_mode=False) == DEFAULTS
    arguments = ["--if", "a", "--if", "7", "--min-size", "2", "--order", "down", "--strict"]
    assert command.main(arguments, standalone_mode=False) == GIVEN
    assert "The fewest items." in CliRunner().invoke(command, ["--help"]).output


def test_over_http():
    app = FastAPI()

    @app.get("/")
    def route(asked: Annotated[dict, query_parameters.of(question)]):
        return question(**asked)

    client = TestClient(app)
    assert (client.get("/").json(), client.get("/", params=GIVEN).json()) == (DEFAULTS, GIVEN)
    assert "The fewest items." in client.get("/openapi.json").text


@pytest.mark.parametrize(
    "method", [rrsql.Model.rules, rrsql.Model.refresh, rrsql.Model.compare, rrsql.Model.publish, rrsql.Database.mine]
)
def test_no_parameter_is_left_undeclared(method):
    declared = [option.name for option in options_of(method)]
    assert declared == [name for name in inspect.signature(method).parameters if name not in ("self", "source")]


@pytest.mark.parametrize(
    ("methods", "kinds", "used_at_once"),
    [
        (["mine"], [MineOptions, Reading, Resources], {"dry_run", "follow"}),
        (["refresh"], [Request, Resources], {"min_count"}),
        (["append"], [Overrides], {"force", "idempotency_key"}),
        (["compare", "score"], [QuestionOptions, Overrides], set()),
        (["findings", "bundles", "rules", "itemsets", "diff", "baskets", "breakdown"], [QuestionOptions], {"findings"}),
        (
            ["explain", "recommend", "profile", "closed_sets", "generators", "evaluate", "drivers"],
            [QuestionOptions],
            set(),
        ),
    ],
)
def test_every_declared_option_has_a_field_to_travel_in(methods, kinds, used_at_once):
    """One that had none would be accepted and then ignored."""
    declared = [options_of(getattr(rrsql.Model, name, rrsql.Database.mine)) for name in methods]
    carried = {field.name for kind in kinds for field in fields(kind)}
    assert {option.name for options in declared for option in options} - carried == used_at_once
