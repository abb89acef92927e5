"""Lets each option be declared once, with its help and its check, as a parameter of the method that takes it.

    limit: Annotated[int | None, Option("Only the first N rows.", "N", check=whole)] = None

The command line makes its flag from that, and the service its query parameter.
"""

import inspect
import re
from collections.abc import Callable, Collection, Iterable, Mapping
from dataclasses import dataclass, fields, replace
from typing import Annotated, Any, TypeVar, get_args, get_origin

from rrsql.errors import UsageError
from rrsql.texts import text_of

Names = str | int | Iterable[str | int] | None
"""An option of this type takes one name or several, so its flag and its query parameter can be repeated."""

Keyed = Names | Mapping[Any, Any]
"""An option of this type takes several names or, in Python, a mapping, which reaches its check unchanged."""

Method = TypeVar("Method", bound=Callable[..., Any])
Typed = TypeVar("Typed")


@dataclass(frozen=True)
class Option:
    help: str
    metavar: str | None = None
    check: Callable[[Any, str], Any] | None = None
    """The check takes a value and the option's name in words, and returns the value to use or raises UsageError."""
    choices: tuple[str, ...] = ()
    flag: str | None = None
    """The command-line flag is given here only if it is not the option's name with dashes."""
    flag_help: str | None = None
    """This is the help of the flag --no-NAME, which an option has if it is True by default."""
    example: str | None = None
    required: bool = False
    """If true, the command line insists on the option, and the check is run even on None."""

    # These three come from the parameter.
    name: str = ""
    annotation: Any = None
    default: Any = None

    @property
    def repeats(self) -> bool:
        return self.annotation in (Names, Keyed)

    @property
    def kind(self) -> type:
        """Return the type that a front end parses the value as. A value that may be text is left as text."""
        kinds = get_args(self.annotation) or (self.annotation,)
        return str if str in kinds else kinds[0]

    @property
    def as_flag(self) -> str:
        return self.flag or flag_of(self.name, negated=self.default is True)

    def accept(self, value: Any) -> Any:
        if self.repeats and not (self.annotation == Keyed and isinstance(value, Mapping)):
            value = names_in(value)
        if value is None and self.default is None and not self.required:
            return None
        words = self.name.replace("_", " ")
        if self.check:
            return self.check(value, words)
        return one_of(value, self.choices, words) if self.choices else value


_DECLARED: dict[str, dict[str, Option]] = {}
"""Each method's options are kept under its full name, which stays the same when someone wraps the method."""


def flag_of(name: str, *, negated: bool = False) -> str:
    return ("--no-" if negated else "--") + name.replace("_", "-")


def declares(method: Method) -> Method:
    """Record the options that a method declares, and leave their plain types in its signature for `help()` to show."""
    options = _DECLARED[method.__qualname__] = {}
    for name, parameter in inspect.signature(method).parameters.items():
        if get_origin(parameter.annotation) is Annotated:
            annotation, option = get_args(parameter.annotation)
            default = None if parameter.default is parameter.empty else parameter.default
            options[name] = replace(option, name=name, annotation=annotation, default=default)
            method.__annotations__[name] = annotation
    return method


def options_of(method: Callable[..., Any], without: Collection[str] = ()) -> list[Option]:
    return [option for name, option in _DECLARED[method.__qualname__].items() if name not in without]


def checked(method: Callable[..., Any], given: Mapping[str, Any]) -> dict[str, Any]:
    """Check the values given to a method, usually its `locals()`, and return the value to use for each option."""
    return {option.name: option.accept(given.get(option.name, option.default)) for option in options_of(method)}


def typed(kind: type[Typed], values: Mapping[str, Any], **others: Any) -> Typed:
    """Build the dataclass `kind` from validated option values, matched to fields by name. `others` override them."""
    names = [field.name for field in fields(kind)]  # type: ignore[arg-type]
    return kind(**{name: values[name] for name in names if name in values} | others)


def names_in(given: Names) -> list[str]:
    if given is None:
        return []
    if isinstance(given, Mapping) or _is_row_of_flags(given):
        return _flagged(given)
    names = given if isinstance(given, Iterable) and not isinstance(given, str) else [given]
    return [as_text(name) for name in names]


def _is_row_of_flags(given: Any) -> bool:
    """Return True for a pandas Series that is a row of a one-hot frame, and so not a list of names."""
    if not hasattr(given, "iloc") or given.ndim != 1 or not len(given):
        return False
    texts = set(map(text_of, given)) - {None}
    labelled = all(isinstance(label, str) for label in given.index)
    return texts <= {"true", "false"} or (texts <= {"0", "1"} and (labelled or len(given) > 2))


def _flagged(flags: Any) -> list[str]:
    """Return the keys of a dict such as {"tea": True, "jam": False} whose values are true or above 0."""
    names = []
    for name, flag in flags.items():
        if not re.fullmatch(r"true|false|-?[\d.]+(e[-+]?\d+)?", text := text_of(flag) or "0"):
            raise UsageError(f"a dict of names needs true, false or a number for each, not {flag!r}. Give a list.")
        names += [as_text(name)] * (text == "true" or (text != "false" and float(text) > 0))
    return names


def as_given(value: Any, _: str) -> Any:
    """Accept any value, for an option that can only be checked together with other options."""
    return value


def as_text(value: object, _: str = "") -> str:
    text = text_of(value)
    return str(value) if text is None else text


def memory_size(written: str, _: str) -> str:
    if not re.fullmatch(r"(?i)\d+(\.\d+)? ?[MGT]i?B", str(written)):
        raise UsageError(f"a memory limit is written as 500MB or 4GB, not {written!r}.")
    return written


def one_of(value: Any, allowed: tuple[str, ...], name: str) -> Any:
    if value not in allowed:
        raise UsageError(f"{name} must be one of {', '.join(allowed)}, not {value!r}.")
    return value
