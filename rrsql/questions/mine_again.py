"""Words the command that mines a model's source again with other limits, for the messages that lead there."""

import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from rrsql.calls import mining
from rrsql.store.tables.models import Definition

_READING = (
    *("url", "layout", "basket", "item", "column", "category", "bin", "ignore", "split", "fill_down"),
    *("quantity", "price", "value", "customer", "date", "group", "date_format", "decimal"),
    *("encoding", "delimiter", "sheet", "skip", "no_header", "leading_ids", "trailing_ids"),
)
"""These options of `mine` are stored with a model as they can be given."""


def mine_again(model: Definition, suffix: str, options: Mapping[str, Any]) -> str:
    """Return a call of `mine` that reads the model's source as before, into a model whose name has this suffix."""
    reading = json.loads(model.reading)
    given = {name: reading[name] for name in _READING if reading.get(name) is not None}
    given = {name: value for name, value in given.items() if value is not False}
    if reading.get("window"):
        given["window"] = f"{reading['window']}d"
    kind, source = reading["kind"], reading["location"] or model.source
    if kind == "query":
        given["query"] = source
    elif kind == "follow":
        given["follow"], source = True, model.source
    # A frame or a list is known only by the name of its type.
    has_name = kind not in ("copy", "frame") or not source.isidentifier() or Path(source).exists()
    name = model.name.removesuffix("_short").removesuffix("_target").removesuffix("_whole")
    name = f"{name}_{suffix}" + "_2" * (f"{name}_{suffix}" == model.name)
    return mining(None if kind == "query" else source if has_name else ..., {**given, "name": name, **options})
