"""Prints notes and progress on standard error, and ends the process promptly on Ctrl-C."""

import logging
import os
import re
import signal
import socket
import sys
import textwrap
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import TYPE_CHECKING, NoReturn, TextIO

if TYPE_CHECKING:
    from rich.status import Status

_UNSAFE = re.compile("[\x00-\x1f\x7f-\x9f\u2028\u2029\u202a-\u202e\u2066-\u2069]")


def printable(text: str) -> str:
    """Return the text with its control characters spelled out, so that users' data cannot steer the terminal."""
    return _UNSAFE.sub(lambda found: found[0].encode("unicode_escape").decode(), text)


class _Notes(logging.Handler):
    """This handler prints each note as a line. On a terminal, progress is one line that the next output replaces."""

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
                self.status = Console(stderr=True).status(
                    "", spinner="dots" if "utf" in sys.stderr.encoding else "line"
                )
                self.status.start()
            self.status.update(Text(printable(record.getMessage())))


_HANDLER = _Notes()


def end_progress() -> None:
    status, _HANDLER.status = _HANDLER.status, None
    if status:
        status.stop()


def say(message: str) -> None:
    end_progress()
    lines = list(map(printable, message.split("\n")))
    if sys.stderr.isatty() and not _HANDLER.as_log and (width := width_of(sys.stderr)):
        lines = [part for line in lines for part in _wrapped(line, width)]
    print("\n".join(lines), file=sys.stderr, flush=True)


def width_of(stream: TextIO) -> int | None:
    """Return the terminal's width in columns, or None for a pipe or a file. The variable COLUMNS overrides both."""
    with suppress(ValueError):
        return max(1, int(os.environ.get("COLUMNS", "")))
    with suppress(OSError):
        return os.get_terminal_size(stream.fileno()).columns or 80
    return None


def _wrapped(line: str, width: int) -> list[str]:
    """Wrap a line to the width. A command at its end gets an unbroken line of its own, so that it can be pasted."""
    prose, *command = re.split(r"(?:^ *|(?<=[:.]) )(?=rrsql [a-z-]+\b.* -)", line, maxsplit=1)
    if len(line) <= width:
        return [line]
    indent = " " * (len(line) - len(line.lstrip()))
    parts = textwrap.wrap(prose, width, subsequent_indent=2 * indent, break_long_words=False, break_on_hyphens=False)
    return [*parts, *(f"  {text}" for text in command)]


def log_lines() -> None:
    """Switch to log style, in which each note is one line with the time and no progress is shown."""
    _HANDLER.as_log = True


def leave(code: int) -> NoReturn:
    """End the process at once, since a normal exit would wait for a compiling kernel. Close the database first."""
    say("Stopped.")
    with suppress(OSError):
        sys.stdout.flush()
    os._exit(code)


class CtrlC:
    """CtrlC ends the process soon after Ctrl-C, even while a library keeps Python from handling the signal.

    Whatever is cut off is as safe as after a kill.
    """

    GRACE = 1.0
    exit_code = 130
    signals: tuple[int, ...] = (signal.SIGINT,)

    def __init__(self) -> None:
        self._signals, self._written = socket.socketpair()
        self._written.setblocking(False)
        signal.set_wakeup_fd(self._written.fileno(), warn_on_full_buffer=False)
        threading.Thread(target=self._listen, daemon=True).start()

    def _listen(self) -> None:
        while self._signals.recv(1)[0] not in self.signals:
            pass
        time.sleep(self.GRACE)
        # Standard error may be a full pipe.
        farewell = threading.Thread(target=say, args=["Stopped."], daemon=True)
        farewell.start()
        farewell.join(0.2)
        os._exit(self.exit_code)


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
