"""What `Model.plot` gives."""

import os
from pathlib import Path

from rrsql.errors import Error, UsageError
from rrsql.store.sql.session import translated
from rrsql.system.atomic_write import overwriting


class Picture:
    """A notebook shows it, and `str` gives its SVG."""

    def __init__(self, svg: str) -> None:
        self._svg = svg

    def __str__(self) -> str:
        return self._svg

    def __repr__(self) -> str:
        return "<rrsql picture: show it in a notebook, or call .save('graph.svg')>"

    def _repr_svg_(self) -> str:
        return self._svg

    def save(self, path: str | os.PathLike[str]) -> None:
        """To an SVG file."""
        if Path(path).suffix.lower() != ".svg":
            raise UsageError(
                f"the picture is SVG, so its file's name must end in .svg, which {Path(path).name} does not."
            )
        with translated(f"could not write {path}", Error), overwriting(Path(path).expanduser()) as out:
            out.write(self._svg.encode())
