"""Defines the commands that keep models current: `append`, `refresh`, `schedule`, `publish`, `serve` and the like."""

import signal
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from typing import Any

import click
from click.core import ParameterSource

from rrsql.cli import flags
from rrsql.cli.terminal import CtrlC, leave, log_lines, say
from rrsql.database import Database, store_of
from rrsql.model import Model
from rrsql.options import checked, typed
from rrsql.questions.options import seconds
from rrsql.store.sql.resources import Resources

REQUEST_TIMEOUT = 10.0
"""The service waits this many seconds for a locked database, as a client would rather retry than wait longer."""


@flags.model_command(Model.append, click.argument("model"), click.argument("file"), prints_rows=False)
def append(db: Database, model: str, file: str, **given: Any) -> None:
    """Add a file's baskets to a model.

    It is read as the model's first file was. A FILE of - is standard input.

    \b
      rrsql append shop today.csv && rrsql refresh shop
    """
    db.model(model).append(file, **given)


@flags.model_command(Model.refresh, prints_rows=False)
def refresh(db: Database, model: str | None, **given: Any) -> None:
    """Read the source again, and mine if it has changed. With no MODEL, do so for all.

    It exits with 0 if every model is now current, and with 1 if any failed.
    """
    changes = {name: given.pop(name) for name in ("support", "min_count", "keep_runs", "source_timeout")}
    if model is None and all(change is None for change in changes.values()):
        db.refresh(**given)
    else:
        # `db.model` would open the database, and if that is held, fail before a failure could be recorded.
        Model(store_of(db), model or db.model().name).refresh(**given, **changes)


@flags.model_command(Model.schedule, prints_rows=False)
def schedule(db: Database, model: str | None, **given: Any) -> None:
    """Store when `rrsql watch` is to refresh a model.

    To refuse a source that is half loaded, give the model a limit: rrsql refresh MODEL --max-drop 50%
    """
    due_at = db.model(model).schedule(**given)
    say(
        f"First due at {due_at.astimezone():%Y-%m-%d %H:%M:%S%z}, once `rrsql watch` runs."
        if due_at
        else "Not scheduled."
    )


@flags.model_command(Model.publish, prints_rows=False)
def publish(db: Database, model: str | None, **given: Any) -> None:
    """Write the findings to a database or a file, now and after each new run.

    It writes the bundles or a basis instead, with --bundles or a confidence. The table NAME gets the rows, and
    NAME_items their items. To keep a source that is half loaded from them, give the model a limit with
    `rrsql refresh MODEL --max-drop 50%`.

    \b
      rrsql publish shop --url env:WAREHOUSE --table marts.findings
      rrsql publish shop --output findings.html --limit 50
      rrsql publish shop --url env:WAREHOUSE --table marts.bundles --bundles
      rrsql publish shop --off
    """
    db.model(model).publish(**given)


@flags.command
@click.argument("file", required=False)
@flags.of(Database.snapshot)
@flags.database
def snapshot(db: Database, file: str | None, off: bool) -> None:
    """Keep a copy of the models for readers, who then block nobody.

    FILE gets every model's kept runs, views and macros, and no baskets. It is replaced after each change.

    \b
      rrsql snapshot readers.duckdb
      rrsql findings --db readers.duckdb
    """
    db.snapshot(file, off=off)


@flags.command
@flags.of(Database.watch)
@flags.database
def watch(db: Database, **resources: Any) -> None:
    """Refresh the models on their schedules.

    It logs one line a run, until SIGTERM or Ctrl-C.
    """
    CtrlC.signals = (signal.SIGINT, signal.SIGTERM)
    _until_stopped(lambda: db.watch(**resources))


@flags.command
@click.option("--host", default="127.0.0.1", show_default=True, help="Any but loopback needs RRSQL_TOKEN.")
@click.option("--port", type=click.IntRange(0, 65535), default=8000, show_default=True, help="0 takes a free one.")
@click.option("--allow-host", metavar="NAME", multiple=True, help="A name by which clients reach it. Repeatable.")
@click.option("--time-limit", default=20.0, show_default=True, metavar="SECONDS", help="For each question.")
@flags.of(Database.watch)
@flags.database
def serve(db: Database, host: str, port: int, allow_host: tuple[str, ...], time_limit: float, **resources: Any) -> None:
    """Serve the explorer and a JSON API.

    It also refreshes the models on their schedules, until SIGTERM or Ctrl-C.
    """
    from rrsql.service import server

    allowed = typed(Resources, checked(Database.watch, resources)).narrowed(seconds(time_limit, "time limit"), None)
    store = store_of(db).within(replace(allowed, served=True))
    store.patience = time_limit
    if click.get_current_context().get_parameter_source("timeout") is ParameterSource.DEFAULT:
        store.timeout = REQUEST_TIMEOUT
    _until_stopped(lambda: server.serve(store, host, port, allow_host))


def _until_stopped(service: Callable[[], None]) -> None:
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    log_lines()
    CtrlC.exit_code = 0
    with suppress(KeyboardInterrupt):
        service()
    leave(0)
