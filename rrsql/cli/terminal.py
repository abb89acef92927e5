"""Notes and progress, on standard error."""

import logging
import os
import re
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import TYPE_CHECKING, NoReturn

if TYPE_CHECKING:
    from rich.status import Status

_UNSAFE = re.compile("[\x00-\x1f\x7f-\x9f\u2028\u2029\u202a-\u202e\u2066-\u2069]")


def printable(text: str) -> str:
    """Users' text with its control characters spelled out, so that it cannot steer the terminal."""
    return _UNSAFE.sub(lambda found: found[0].encode("unicode_escape").decode(), text)


class _Notes(logging.Handler):
    """Prints each note as a line. On a terminal, progress is one line that the next note or result replaces."""

    status: "Status | None" = None
    as_log = False

    def emit(self, record: logging.LogRecord) -> None:
        if record.name != "rrsql.progress":
            message = record.getMessage()
            say(f"{time.strftime('%Y-%m-%d %H:%M:%S%z')} {printable(message)}" if self.as_log else message)
        elif sys.stderr.isatty() and not self.as_log:
            from rich.console import Console
            from rich.text import Text

            if self.status is None:
                self.status = Console(stderr=True).status("")
                self.status.start()
            self.status.update(Text(printable(record.getMessage())))


_HANDLER = _Notes()


def end_progress() -> None:
    status, _HANDLER.status = _HANDLER.status, None
    if status:
        status.stop()


def say(message: str) -> None:
    end_progress()
    print("\n".join(map(printable, message.split("\n"))), file=sys.stderr, flush=True)


def log_lines() -> None:
    """From here on each note is one line with the time, and no progress is shown."""
    _HANDLER.as_log = True


def leave(code: int) -> NoReturn:
    """A normal exit would wait for a kernel that is still compiling. The database is closed by now."""
    say("Stopped.")
    with suppress(OSError):
        sys.stdout.flush()
    os._exit(code)


@contextmanager
def notes() -> Iterator[None]:
    log = logging.getLogger("rrsql")
    log.setLevel(logging.INFO)
    log.addHandler(_HANDLER)
    try:
        yield
    finally:
        log.removeHandler(_HANDLER)
        end_progress()
