"""Implements the `rrsql` command, which parses its arguments, calls the Python API and prints the result."""

import os
import sys

import click

from rrsql.cli import model_commands, question_commands, refresh_commands
from rrsql.cli.startup import collect_garbage_less
from rrsql.cli.terminal import CtrlC, leave, notes, say
from rrsql.errors import Error, UsageError

TASKS = {
    "Start": ["mine", "findings", "bundles", "drivers", "serve"],
    "Ask more": ["breakdown", "rules", "itemsets", "recommend", "explain", "profile"],
    "Put it to use": ["baskets", "evaluate", "score", "compare", "publish", "snapshot"],
    "Keep it current": ["append", "refresh", "diff", "schedule", "watch", "compile"],
    "Look inside, and tidy up": ["status", "sql", "closed-sets", "generators", "drop"],
}

_MODULES = (model_commands, question_commands, refresh_commands)


class _ByTask(click.Group):
    def format_commands(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        longest = max(map(len, self.commands))
        for task, names in TASKS.items():
            rows = [(name.ljust(longest), self.commands[name].get_short_help_str(100)) for name in names]
            with formatter.section(task):
                formatter.write_dl(rows)


@click.group(
    cls=_ByTask,
    commands=[one for module in _MODULES for one in vars(module).values() if isinstance(one, click.Command)],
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
    """Run the command line. Exit with 0 on success, 2 for a wrong call, 1 for any other failure, and 130 on Ctrl-C."""
    CtrlC()
    collect_garbage_less()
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
