"""The command line: it parses, calls the API and prints."""

import os
import sys

import click

from rrsql.cli import model_commands, question_commands, refresh_commands
from rrsql.cli.startup import spare_collecting
from rrsql.cli.terminal import CtrlC, leave, notes, say
from rrsql.errors import Error, UsageError

TASKS = {
    "Start": [model_commands.mine, question_commands.findings, question_commands.bundles, refresh_commands.serve],
    "Ask more": [
        question_commands.rules,
        question_commands.itemsets,
        question_commands.recommend,
        question_commands.explain,
        question_commands.profile,
    ],
    "Put it to use": [
        question_commands.baskets,
        question_commands.score,
        question_commands.compare,
        refresh_commands.publish,
    ],
    "Keep it current": [
        refresh_commands.append,
        refresh_commands.refresh,
        question_commands.diff,
        refresh_commands.schedule,
        refresh_commands.watch,
        model_commands.compile_miner,
    ],
    "Look inside, and tidy up": [
        question_commands.status,
        question_commands.sql,
        question_commands.closed_sets,
        question_commands.generators,
        model_commands.drop,
    ],
}


class _ByTask(click.Group):
    def format_commands(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        longest = max(map(len, self.commands))
        for task, commands in TASKS.items():
            with formatter.section(task):
                formatter.write_dl([(f"{one.name:{longest}}", one.get_short_help_str(100)) for one in commands])


@click.group(
    cls=_ByTask,
    commands=[command for commands in TASKS.values() for command in commands],
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110},
)
@click.version_option(package_name="rrsql", message="rrsql %(version)s")
def rrsql() -> None:
    """Association rules without the redundancy. Mine once, then ask.

    \b
      rrsql mine sales.csv --basket order_id --item product
      rrsql bundles
      rrsql findings --limit 20
      rrsql rules --confidence 0.8
    """


def main() -> None:
    """Exit 0 on success, 2 for a wrong call, 1 for any other failure, and 130 on Ctrl-C."""
    CtrlC()
    spare_collecting()
    # It is meant for debugging other code, and the miner cannot run uncompiled.
    os.environ.pop("NUMBA_DISABLE_JIT", None)
    try:
        with notes():
            sys.exit(rrsql.main(prog_name="rrsql", standalone_mode=False))
    except click.ClickException as error:
        error.show()
        sys.exit(error.exit_code)
    except (Error, MemoryError) as error:
        say(f"Error: {error}" if isinstance(error, Error) else "Error: out of memory. Try a higher --support.")
        sys.exit(2 if isinstance(error, UsageError) else 1)
    except (click.Abort, KeyboardInterrupt) as stop:
        if isinstance(stop.__cause__, EOFError):
            # Click takes any such error for the end of a prompt.
            say(f"Error: a file ended too soon: {stop.__cause__}")
            sys.exit(1)
        leave(130)
