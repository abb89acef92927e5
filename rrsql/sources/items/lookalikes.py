"""Merges item names that differ only in Unicode form, and warns of others that look alike, such as Tea and tea."""

import re
import unicodedata
from collections.abc import Callable, Iterable
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from rrsql.sources.rows.cell_text import TEXT
from rrsql.texts import respelled

_NO_BREAK = str.maketrans("\xa0\u2007\u202f", "   ")
_UNSEEN = re.compile("[\\s\u200b-\u200f\u2060\ufeff\xad]")
_DATE = r"\d{4}-\d\d-\d\d$"


def composed(name: str) -> str:
    return unicodedata.normalize("NFC", name).translate(_NO_BREAK)


def spellings(item: str, from_file: bool) -> set[str]:
    """Return the names that an item which was given in an option may have once the source is read."""
    return {item, composed(item).strip() if from_file else respelled(item)}


def named(names: Any, from_file: bool, known: Callable[[], Iterable[str]] | None) -> Any:
    """Return the names in composed form. An item that the model has under another spelling takes the model's name."""
    loose = pc.invert(pc.string_is_ascii(names)) if from_file else pa.array(np.zeros(len(names), np.bool_))
    if known:
        loose = pc.or_(loose, pc.match_substring_regex(names, _DATE + "| " * from_file))
    texts = names.filter(loose).to_pylist()
    if not texts:
        return names
    spell = composed if from_file else str
    stored = set(known() if known else [])
    by_spelling = {spell(name).removesuffix(" 00:00:00"): name for name in sorted(stored)} | {n: n for n in stored}
    texts = [text if text in stored else by_spelling.get(spell(text), spell(text)) for text in texts]
    return pc.replace_with_mask(names, loose, pa.array(texts, TEXT))


def warning(names: Any) -> str | None:
    """Return a warning about items that differ only by case, width, spacing or a final stop, or None if none do."""
    wide = pc.invert(pc.string_is_ascii(names))
    narrowed = [_UNSEEN.sub("", unicodedata.normalize("NFKC", name)) for name in names.filter(wide).to_pylist()]
    plain = pc.utf8_lower(pc.replace_with_mask(names, wide, pa.array(narrowed, TEXT)))
    folded = pc.utf8_rtrim(pc.replace_substring_regex(plain, r"\s", ""), ".。").dictionary_encode().indices.to_numpy()
    shared = np.flatnonzero(np.bincount(folded) > 1)
    if not len(shared):
        return None
    groups = [" and ".join(f'"{name}"' for name in names.filter(folded == at)[:3].to_pylist()) for at in shared[:3]]
    more = f"; and {len(shared) - 3:,} more" if len(shared) > 3 else ""
    return f"Some items look alike, and are kept apart: {'; '.join(groups)}{more}."
