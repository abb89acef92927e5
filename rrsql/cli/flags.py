"""Turns a method's declared options into command-line flags, and adds the flags that only the command line has."""

import functools
from collections import Counter
from collections.abc import Callable, Collection
from pathlib import Path
from typing import Any

import click

from rrsql.calls import calling
from rrsql.cli.command_text import CommandLine
from rrsql.cli.output import FORMATS, Output
from rrsql.cli.terminal import say
from rrsql.database import TIMEOUT, Database
from rrsql.options import Option, options_of

Command = Callable[..., None]
Decorator = Callable[[Command], Command]


class _Command(click.Command):
    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        """Parse the arguments, and warn if a flag that takes one value is repeated, as only the last is used."""
        for flag, times in Counter(self.make_parser(ctx).parse_args(list(args))[2]).items():
            if times > 1 and isinstance(flag, click.Option) and not (flag.multiple or flag.is_flag):
                say(f"{flag.opts[0]} takes one value and was given {times}. The last is used.")
        return super().parse_args(ctx, args)


def command(body: Command) -> click.Command:
    return click.command(cls=_Command)(body)


def stacked(*options: Decorator) -> Decorator:
    return lambda command: functools.reduce(lambda inner, option: option(inner), reversed(options), command)


def of(method: Callable[..., Any], without: Collection[str] = ()) -> Decorator:
    """Return a decorator that gives a command a flag for each option of the method, under the method's names."""
    return stacked(*map(_flag, options_of(method, without)))


def _flag(option: Option) -> Decorator:
    if option.kind is bool:
        values: dict[str, Any] = {"flag_value": False, "default": True} if option.default else {}
        return click.option(option.as_flag, option.name, is_flag=True, help=option.flag_help or option.help, **values)
    default = {} if option.default is None else {"default": option.default, "show_default": True}
    return click.option(
        option.as_flag,
        option.name,
        type=click.Choice(option.choices) if option.choices else option.kind,
        metavar=option.metavar,
        multiple=option.repeats,
        required=option.required,
        help=option.help + " Repeatable." * option.repeats,
        **default,
    )


def database(command: Command, *, prints_rows: bool = False) -> Command:
    """Give a command the flags --db and --timeout, and pass it the open Database as `db`."""

    @stacked(
        click.option(
            "--db",
            type=click.Path(path_type=Path),
            envvar="RRSQL_DB",
            default="mining.duckdb",
            help="The DuckDB file.  [default: RRSQL_DB, then mining.duckdb]",
        ),
        click.option(
            "--timeout",
            type=float,
            envvar="RRSQL_TIMEOUT",
            default=TIMEOUT,
            metavar="SECONDS",
            help="How long to wait for it, for another refresh, and for another database to connect or give up "
            f"a lock.  [default: RRSQL_TIMEOUT, then {TIMEOUT:g}]",
        ),
    )
    @functools.wraps(command)
    def opened(db: Path, timeout: float, **options: Any) -> None:
        with calling(CommandLine(click.get_current_context())), Database(db, timeout=timeout) as connected:
            if prints_rows:
                question = (click.get_current_context().info_name or "").replace("mine", "rules").replace("-", " ")
                options["output"] = Output.of(options.pop("format"), options["output"], db, question)
            command(db=connected, **options)

    return opened


rows = stacked(
    functools.partial(database, prints_rows=True),
    click.option("--format", type=click.Choice(FORMATS), help="[default: by --output's extension, else table]"),
    click.option("--output", type=click.Path(dir_okay=False, path_type=Path), help="Write to this file."),
)
"""This decorator adds the database and output flags, and passes the command `db` and `output`, an Output."""


def model_command(
    method: Callable[..., Any], *arguments: Decorator, prints_rows: bool = True
) -> Callable[[Command], click.Command]:
    """Return a decorator that makes the command for a method of Model. By default its argument is an optional MODEL."""
    arguments = arguments or (click.argument("model", required=False),)
    return lambda body: command(stacked(*arguments, of(method), rows if prints_rows else database)(body))
