"""How a message writes an option, or a whole call: in the words of whoever is calling."""

import os
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any, Protocol

from rrsql.options import options_of


class Caller(Protocol):
    def option(self, name: str, value: Any) -> str:
        """The option with this value, or its bare name if the value is None."""

    def call(self, changes: Mapping[str, Any]) -> str:
        """The call that is running, with these options changed. One that becomes None is left out."""

    def question(self, name: str, options: Mapping[str, Any], model: str | None = None) -> str:
        """Write another call, on `model` or else on the same model. The option `db` names another database."""

    def command(self, name: str) -> str:
        """Write the bare name of a command or method."""


def is_given(value: Any) -> bool:
    return bool(len(value)) if isinstance(value, list | tuple) else value is not None


class PythonCall:
    def __init__(self, start: str = "", given: Mapping[str, Any] | None = None) -> None:
        self._start, self._given = start, given or {}

    @staticmethod
    def of(name: str, method: Callable[..., Any], given: Mapping[str, Any], asked: Mapping[str, Any]) -> "PythonCall":
        """From the method's `locals()` and its checked options. A name stands for a source that is an object."""
        options = {
            option.name: (asked if option.repeats else given)[option.name]
            for option in options_of(method)
            if given[option.name] is not None and asked[option.name] != option.default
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

    def command(self, name: str) -> str:
        return f"`{name}`"


_CALLER: ContextVar[Caller | None] = ContextVar("caller", default=None)


@contextmanager
def calling(caller: Caller) -> Iterator[None]:
    """The outermost caller counts: the command line calls Python's methods."""
    token = _CALLER.set(_CALLER.get() or caller)
    try:
        yield
    finally:
        _CALLER.reset(token)


def option(name: str, value: Any = None) -> str:
    return (_CALLER.get() or PythonCall()).option(name, value)


def question(name: str, options: Mapping[str, Any], model: str | None = None) -> str:
    return (_CALLER.get() or PythonCall()).question(name, options, model)


def command(name: str) -> str:
    return (_CALLER.get() or PythonCall()).command(name)


def call(changes: Mapping[str, Any]) -> str | None:
    """None where there is no call to repeat, as in a refresh on a schedule."""
    caller = _CALLER.get()
    return caller.call(changes) if caller else None
