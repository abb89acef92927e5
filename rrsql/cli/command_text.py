"""Words the options in messages as flags, and the running command as a line that can be pasted into a shell."""

import shlex
from collections.abc import Mapping
from typing import Any

import click
from click.core import ParameterSource

from rrsql.calls import Source, is_given
from rrsql.options import flag_of


class CommandLine:
    def __init__(self, context: click.Context) -> None:
        self._context = context

    def option(self, name: str, value: Any, command: click.Command | None = None) -> str:
        flags = (one.opts[0] for one in (command or self._context.command).params if one.name == name)
        flag = next((flag for flag in flags if flag.startswith("-")), flag_of(name, negated=value is False))
        if value is None or isinstance(value, bool):
            return flag
        return " ".join(
            f"{flag} {shlex.quote(str(one))}" for one in (value if isinstance(value, tuple | list) else [value])
        )

    def call(self, changes: Mapping[str, Any]) -> str:
        arguments, given = [], {}
        for parameter in self._context.command.params:
            name = parameter.name or ""
            if self._context.get_parameter_source(name) is ParameterSource.COMMANDLINE:
                value = self._context.params[name]
                if isinstance(parameter, click.Argument):
                    arguments.append(shlex.quote(f"./{value}" if value != "-" and value.startswith("-") else value))
                else:
                    given[name] = value
        options = {**changes, **given, **changes}
        flags = [self.option(name, value) for name, value in options.items() if is_given(value)]
        return " ".join(["rrsql", self._context.info_name or "", *arguments, *flags])

    def question(self, name: str, options: Mapping[str, Any], model: str | None = None) -> str:
        model = model or self._context.params.get("model")
        return self._line(name, model, options)

    def mining(self, source: Source, options: Mapping[str, Any]) -> str:
        given = {name: value for name, value in options.items() if is_given(value)}
        return self._line("mine", "SOURCE" if source is ... else source, given)

    def _line(self, name: str, argument: str | None, options: Mapping[str, Any]) -> str:
        """Return a command with its argument and options, on the database that the running command was given."""
        given, group = self._context.params, self._context.find_root().command
        command = group.commands.get(name) if isinstance(group, click.Group) else None
        named = [shlex.quote(argument)] if argument else []
        place = {"db": given["db"]} if self._context.get_parameter_source("db") is ParameterSource.COMMANDLINE else {}
        flags = [self.option(key, value, command) for key, value in {**options, **place, **options}.items()]
        return " ".join(["rrsql", name, *named, *flags])

    def command(self, name: str) -> str:
        return f"`rrsql {name}`"
