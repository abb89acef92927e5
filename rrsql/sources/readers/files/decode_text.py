"""Decodes a text file in pieces, so that a large file need not fit in memory."""

import codecs
import io
import re
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import chain

from rrsql.calls import option
from rrsql.errors import LimitError, SourceError, UsageError
from rrsql.sources.readers.files.input_file import File

MAX_LINE = 16_000_000
"""A line with more characters than this is refused."""


@dataclass
class Text:
    """A file's decoded text, which can be read in pieces, blocks or lines. Every line ending becomes \\n."""

    file: File
    encoding: str
    skip: int = 0
    """The number of lines at the top of the file that `blocks` and `lines` leave out."""

    @cached_property
    def start(self) -> str:
        """Return up to the first million characters, which is enough to detect the file's format."""
        return next(self.pieces(), "")[:1_000_000]

    def pieces(self) -> Iterator[str]:
        try:
            b"rrsql".decode(self.encoding, "ignore")
            decoder = io.IncrementalNewlineDecoder(codecs.getincrementaldecoder(self.encoding)(), translate=True)
        except (LookupError, ValueError):
            raise UsageError(f'there is no encoding "{self.encoding}". Try utf-8, utf-16 or windows-1252.') from None
        line, held = 1, None
        for chunk in chain(self.file.chunks(), [b""]):
            try:
                piece = decoder.decode(chunk, final=not chunk)
            except UnicodeError as error:
                raise self._invalid(error, line) from None
            refuse_binary(piece, self.file.label, line)
            line += piece.count("\n")
            if held and chunk:
                yield held
            held = piece.removeprefix("\ufeff") if held is None else piece if chunk else held + piece
        # DOS ended a file with this.
        yield (held or "").removesuffix("\x1a")

    def blocks(self) -> Iterator[tuple[int, str]]:
        """Yield the text in blocks of whole lines, each with the number of its first line."""
        line, rest = 1, ""
        for piece in chain(self.pieces(), ["\n"]):
            end = piece.rfind("\n") + 1
            if len(rest) + (piece.find("\n") if end else len(piece)) > MAX_LINE:
                raise too_long(self.file.label, line)
            if not end:
                rest += piece
                continue
            block, rest = rest + piece[:end], piece[end:]
            lines, skipped = block.count("\n"), max(0, self.skip + 1 - line)
            if skipped < lines:
                yield line + skipped, block.split("\n", skipped)[-1]
            line += lines

    def lines(self) -> Iterator[tuple[int, str]]:
        """Yield each line's number and its text, without surrounding white space."""
        for first, block in self.blocks():
            yield from enumerate(map(str.strip, block[:-1].split("\n")), first)

    def _invalid(self, error: UnicodeError, line: int) -> SourceError:
        if isinstance(error, UnicodeDecodeError):
            line += error.object[: error.start].decode(self.encoding, "replace").count("\n")
        advice = f"Mend the file, or name another {option('encoding')}."
        return SourceError(f"{self.file.label}, line {line}, is not valid {self.encoding}. {advice}")


def refuse_binary(text: str, label: str, line: int = 1) -> None:
    start = text[:4096]
    if "\0" in text or (line == 1 and len(re.findall("[\x01-\x06\x0e-\x19]", start)) > 2 + len(start) // 50):
        line += text.count("\n", 0, max(0, text.find("\0")))
        raise SourceError(
            f"{label} has binary data at line {line}. Save it as CSV, JSON, Parquet or xlsx, "
            f"or if it is text, name its {option('encoding')}."
        )


def too_long(label: str, line: int) -> LimitError:
    return LimitError(f"{label}, line {line}, has more than {MAX_LINE:,} characters. Put each basket on its own line.")
