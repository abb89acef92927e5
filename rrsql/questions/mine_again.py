"""Words the command that mines a model's source again with other limits, for the messages that lead there."""

import json
import re
from collections.abc import Mapping
from itertools import count
from pathlib import Path
from typing import Any

from rrsql.calls import mining
from rrsql.store.sql.session import Session
from rrsql.store.tables import models
from rrsql.texts import counted

READING_OPTIONS = (
    *("url", "cursor", "layout", "basket", "item", "column", "category", "bin", "ignore", "split", "fill_down"),
    *("quantity", "price", "value", "customer", "date", "group", "date_format", "decimal"),
    *("encoding", "delimiter", "sheet", "skip", "no_header", "leading_ids", "trailing_ids"),
)
"""These options of `mine` are stored with a model just as they can be given."""


def mine_again(session: Session, name: str, limits: Mapping[str, Any]) -> str:
    """Return a call of `mine` that reads a model's source as before, with these limits and under an unused name.

    If baskets were appended to the model, a second line says that the call lacks them.
    """
    model = models.get(session, name).definition
    reading = json.loads(model.reading)
    given = {one: reading[one] for one in READING_OPTIONS if reading.get(one) is not None and reading[one] is not False}
    if reading.get("window"):
        given["window"] = f"{reading['window']}d"
    kind, source = reading["kind"], reading["location"] or model.source
    if kind == "query":
        given["query"] = source
    elif kind == "follow":
        given["follow"], source = True, model.source
    # A frame or a list is known only by the name of its type.
    has_name = source and (kind not in ("copy", "frame") or not source.isidentifier() or Path(source).exists())
    options = {**given, "name": _unused_name(session, name, limits), **limits}
    call = mining(None if kind == "query" else source if has_name else ..., options)
    ((appended,),) = session.rows(
        "SELECT sum(baskets) FROM {{rrsql._loads}} WHERE model = {{the_model}} AND appended", model=name
    )
    if appended:
        return f'{call}\n  That lacks the {counted(appended, "basket")} appended to "{name}". Append them to it too.'
    return call


def _unused_name(session: Session, name: str, limits: Mapping[str, Any]) -> str:
    kind = "target" if limits.get("target") else "short" if limits.get("max_size") else "whole"
    stem, taken = re.sub(r"_(target|short|whole)\d*$", "", name), models.names(session)
    return next(one for at in count(1) if (one := f"{stem}_{kind}{at if at > 1 else ''}") not in taken)
