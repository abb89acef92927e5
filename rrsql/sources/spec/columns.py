"""Finds the column that an option names, by its name, its position (such as #2) or a field within it."""

import re
import unicodedata
from collections.abc import Iterable, Sequence

from rrsql.calls import option
from rrsql.errors import NotFoundError, listing, nearest


def by_place(name: str) -> int | None:
    """Return the index from 0 that a column name such as #2 stands for, or None for any other name."""
    return int(name[1:]) - 1 if re.fullmatch(r"#[1-9]\d{0,8}", name, re.ASCII) else None


def folded(name: str) -> str:
    return unicodedata.normalize("NFC", name).replace("\xa0", " ").strip().casefold()


def places_named(names: Sequence[str], name: str) -> list[int]:
    """Return the indexes of the columns with exactly this name, or else in any case, or else at a position like #2."""
    for fold in (str, folded):
        wanted = fold(name)
        if matches := [at for at, known in enumerate(names) if fold(known) == wanted]:
            return matches
    place = by_place(name)
    return [place] if place is not None and place < len(names) else []


def first_step(names: Sequence[str], path: str) -> tuple[int, str] | None:
    """Return the index of the column that a path such as lines.product starts at, and the rest of the path.

    The longest name wins, so the rest is "" if a column has the whole path as its name. None means that none fits.
    """
    for end in (len(path), *(at for at in range(len(path) - 2, 0, -1) if path[at] == ".")):
        if places := places_named(names, path[:end]):
            return places[0], path[end + 1 :]
    return None


def places_holding(names: Sequence[str], path: str) -> list[int]:
    """Return the indexes of the columns with this name, or else that of the column which it names a field of."""
    return places_named(names, path) or [step[0] for step in [first_step(names, path)] if step]


def paths_by_place(names: Sequence[str], paths: Iterable[str]) -> dict[int, list[str]]:
    """Map the index of each column that some of these paths start at to the rests of those paths."""
    found: dict[int, list[str]] = {}
    for at, rest in filter(None, (first_step(names, path) for path in paths)):
        found.setdefault(at, []).append(rest)
    return found


def find_column(names: Sequence[str], name: str, role: str, label: str) -> int:
    """Return the index of the one column with this name, or raise an error that cites the option `role`."""
    matches = places_named(names, name)
    if len(matches) > 1:
        advice = f"Choose one by its place, as with {option(role, f'#{matches[0] + 1}')}."
        raise NotFoundError(f'{label} has {len(matches)} columns named "{name}". {advice}')
    if not matches:
        advice = "".join(f" Try {option(role, close)}." for close in nearest(name, names, 1))
        raise NotFoundError(f'no column "{name}" in {label}; it has {listing(filter(None, names))}.{advice}')
    return matches[0]


def name_for(names: Sequence[str], at: int) -> str:
    """Return the name by which an option can refer to a column: its own, or #N if that is blank or ambiguous."""
    usable = names[at] and names[at].isprintable() and places_named(names, names[at]) == [at]
    return names[at] if usable else f"#{at + 1}"
