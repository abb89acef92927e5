"""Words the options and calls that messages suggest, as Python or as a command line, to suit whoever is calling."""

import os
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from types import EllipsisType
from typing import Any, Protocol

from rrsql.options import options_of

Source = str | EllipsisType | None
"""In a suggested call, a source is a name, or `...` if the user must supply it, or None where a query is mined."""


class Caller(Protocol):
    def option(self, name: str, value: Any) -> str:
        """Return the option as the user would write it with this value, or its bare name if the value is None."""

    def call(self, changes: Mapping[str, Any]) -> str:
        """Return the running call with these options changed. An option that becomes None is left out."""

    def question(self, name: str, options: Mapping[str, Any], model: str | None = None) -> str:
        """Return the text of a call to suggest to the user, on `model` or this model. `db` names another database."""

    def mining(self, source: Source, options: Mapping[str, Any]) -> str:
        """Return the text of a call of `mine` to suggest to the user."""

    def command(self, name: str) -> str:
        """Return the bare name of a command or method, as a message writes it."""


def is_given(value: Any) -> bool:
    return bool(len(value)) if isinstance(value, list | tuple) else value is not None


class PythonCall:
    def __init__(self, start: str = "", given: Mapping[str, Any] | None = None) -> None:
        self._start, self._given = start, given or {}

    @staticmethod
    def of(name: str, method: Callable[..., Any], given: Mapping[str, Any], values: Mapping[str, Any]) -> "PythonCall":
        """Record a Python call's arguments, so that an error message can suggest the same call with other options."""
        options = {
            option.name: (values if option.repeats else given)[option.name]
            for option in options_of(method)
            if given[option.name] is not None and values[option.name] != option.default
        }
        source = given["source"]
        written = repr(os.fsdecode(source)) if isinstance(source, str | os.PathLike) else "source"
        return PythonCall(f"{name}(" if source is None else f"{name}({written}, ", options)

    def option(self, name: str, value: Any) -> str:
        if isinstance(value, list | tuple):
            value = value[0] if len(value) == 1 else list(value)
        if name == "db":
            return "the path given to `rrsql.connect`"
        value = value.item() if type(value).__module__ == "numpy" else value
        return f"`{name}`" if value is None else f"{name}={value!r}"

    def call(self, changes: Mapping[str, Any]) -> str:
        options = {**changes, **self._given, **changes}
        written = [self.option(name, value) for name, value in options.items() if is_given(value)]
        return (self._start + ", ".join(written)).removesuffix(", ") + ")"

    def question(self, name: str, options: Mapping[str, Any], model: str | None = None) -> str:
        db = f"rrsql.connect({options['db']!r})" if "db" in options else "db"
        start = f"{db}.model({model!r}).{name}(" if model else f"model.{name}("
        return PythonCall(start).call({**options, "db": None})

    def mining(self, source: Source, options: Mapping[str, Any]) -> str:
        first = "" if source is None else "source, " if source is ... else f"{source!r}, "
        return PythonCall(f"db.mine({first}").call(options)

    def command(self, name: str) -> str:
        return f"`{name}`"


_CALLER: ContextVar[Caller | None] = ContextVar("caller", default=None)


@contextmanager
def calling(caller: Caller) -> Iterator[None]:
    """Make messages in the block suggest options in this caller's syntax (shell or Python). An outer caller wins."""
    token = _CALLER.set(_CALLER.get() or caller)
    try:
        yield
    finally:
        _CALLER.reset(token)


def option(name: str, value: Any = None) -> str:
    return (_CALLER.get() or PythonCall()).option(name, value)


def question(name: str, options: Mapping[str, Any], model: str | None = None) -> str:
    return (_CALLER.get() or PythonCall()).question(name, options, model)


def mining(source: Source, options: Mapping[str, Any]) -> str:
    return (_CALLER.get() or PythonCall()).mining(source, options)


def command(name: str) -> str:
    return (_CALLER.get() or PythonCall()).command(name)


def call(changes: Mapping[str, Any]) -> str | None:
    """Return the text of the user's current command or call with these options changed, or None if there is none."""
    caller = _CALLER.get()
    return caller.call(changes) if caller else None
