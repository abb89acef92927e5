"""Defines the SVG picture that `Model.plot` returns."""

import os
from pathlib import Path

from rrsql.errors import Error, UsageError
from rrsql.store.sql.session import translated
from rrsql.system.atomic_write import overwriting


class Picture:
    """This is an SVG picture. A notebook displays it, `str` returns its SVG text, and `save` writes it to a file."""

    def __init__(self, svg: str) -> None:
        self._svg = svg

    def __str__(self) -> str:
        return self._svg

    def __repr__(self) -> str:
        return "<rrsql picture: show it in a notebook, or call .save('graph.svg')>"

    def _repr_svg_(self) -> str:
        return self._svg

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the picture to a file, whose name must end in .svg."""
        file = Path(path)
        if file.suffix.lower() != ".svg":
            raise UsageError(f"the picture is SVG, so its file's name must end in .svg, which {file.name} does not.")
        with translated(f"could not write {path}", Error), overwriting(file.expanduser()) as out:
            out.write(self._svg.encode())
