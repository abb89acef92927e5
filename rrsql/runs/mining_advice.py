"""Words what `mine` and `refresh` say about the support: why it is what it is, and how to find rarer rules."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pyarrow.compute as pc

from rrsql.calls import call, option
from rrsql.errors import listing
from rrsql.mining.baskets import VERY_LARGE, Baskets, Minable
from rrsql.outputs.sentences import percent
from rrsql.questions.mine_again import mine_again
from rrsql.scope import SHORT, TARGET_MIN_COUNT, Scope
from rrsql.sources.result import Loaded
from rrsql.store.access import Store
from rrsql.store.tables.models import Definition
from rrsql.texts import counted

HIGH_SUPPORT = 0.01
"""A support that rrsql chose is called high from this share up, unless its count is low. With a target any is."""


def on_chosen_support(scope: Scope, min_count: int, baskets: int, generators: int) -> str:
    """Return the note on a support that rrsql chose, to give at most so many generators."""
    if not scope.targets:
        chosen = f"a support of {100 * min_count / baskets:.3g}%, the lowest with at most {generators:,} generators"
    elif min_count > TARGET_MIN_COUNT:
        chosen = f"min count {min_count:,}, as {TARGET_MIN_COUNT} gives more than {generators:,} generators"
    else:
        why = "the default with a target" if min_count == TARGET_MIN_COUNT else "which is all the baskets"
        chosen = f"min count {min_count:,}, {why}"
    return f"Chose {chosen}. {option('support')} sets another."


def on_high_support(store: Store, model: Definition, loaded: Loaded[Minable], min_count: int) -> Iterator[str]:
    """Yield a warning if a support that rrsql chose hides much, with the commands that reach further."""
    baskets = loaded.baskets
    if min_count > TARGET_MIN_COUNT and (model.scope.targets or min_count >= HIGH_SUPPORT * len(baskets)):
        rare = int(np.count_nonzero(baskets.counts < min_count))
        items = f", and {rare:,} of the {len(baskets.names):,} items are in no rule" * (rare > 0)
        hidden = f"That support is high: no rule in fewer than {min_count:,} baskets is found{items}."
        yield f"{hidden}{ways_to_mine_less(store, model, loaded, is_new=True)}"


def ways_to_mine_less(store: Store, model: Definition, loaded: Loaded[Minable], *, is_new: bool) -> str:
    """Return lines with the commands that reach a lower support by mining less. They leave the support to rrsql.

    For a model that `is_new`, they are the running call of `mine` with other options.
    """
    scope, ways = model.scope, dict[str, Any]()
    if not scope.targets:
        ways["For all that predicts one item"] = {"target": [_outcome(loaded)], "max_size": None}
    if (shorter := min(SHORT, (scope.max_size or SHORT + 1) - 1)) > 1:
        ways["For rarer but shorter rules"] = {"max_size": shorter}

    def command(limits: dict[str, Any]) -> str | None:
        if is_new:
            return call(dict.fromkeys(["engine", "master", "support", "min_count", "confidence"]) | limits)
        with store.read() as session:
            return mine_again(session, model.name, {"target": scope.targets} | limits)

    return "".join(f"\n  {purpose}: {command(limits)}" for purpose, limits in ways.items())


def _outcome(loaded: Loaded[Minable]) -> str:
    """Return the rarer value of a table's last column if that has two, as an outcome does, and else a placeholder."""
    titles = loaded.plan.columns.get("item columns") if loaded.plan and loaded.reading.layout == "table" else None
    names, counts = loaded.baskets.names, loaded.baskets.counts
    values = np.flatnonzero(pc.starts_with(names, f"{titles[-1]}=")) if titles else np.empty(0, np.int64)
    return str(names[values[counts[values].argmin()]]) if len(values) == 2 else "ITEM"


def on_very_large_baskets(baskets: Minable, min_count: int) -> Iterator[str]:
    """Yield a note if very large baskets hold most pairs of items, and are enough to make their itemsets frequent."""
    if not isinstance(baskets, Baskets) or baskets.widest < VERY_LARGE:
        return
    sizes = np.diff(baskets.starts)
    large, pairs = np.flatnonzero(sizes >= VERY_LARGE), sizes * (sizes - 1.0)
    if (share := pairs[large].sum() / pairs.sum()) > 0.5 and len(large) >= max(2, min_count / 2):
        first = large[np.argsort(-sizes[large], kind="stable")[:3]]
        ids = [None] * len(first) if baskets.keys is None else baskets.keys.take(first).to_pylist()
        largest = [f'"{key}" ({sizes[at]:,} items)' for at, key in zip(first, ids, strict=True) if key]
        named = f"The largest are {listing(largest)}" if largest else f"The largest has {baskets.widest:,} items"
        yield (
            f"Very large baskets drive the cost: {counted(len(large), 'basket')} of {VERY_LARGE} items or more hold "
            f"{percent(share)} of all pairs of items. {named}. "
            f"If they are no real baskets, leave them out, or check {option('basket')}."
        )


def on_rare_items(scope: Scope, baskets: Minable, min_count: int) -> Iterator[str]:
    """Yield a warning for each target that is infrequent, or one if every item is."""
    for target in scope.targets:
        at = pc.index(baskets.names, target).as_py()
        if (count := int(baskets.counts[at]) if at >= 0 else 0) < min_count:
            held = f"is in {counted(count, 'basket')}, and the min count is {min_count:,}"
            cure = f" Give a lower {option('min_count')}." * (count > 0)
            yield f'The target "{target}" {held}, so no rule predicts it.{cure}'
    if not scope.targets and len(baskets.names) and baskets.counts.max() < min_count:
        commonest = int(baskets.counts.argmax())
        yield (
            f"No item is frequent, so there are no rules. The commonest, {baskets.names[commonest]}, "
            f"reaches {baskets.counts[commonest]}/{len(baskets)}. Lower {option('support')} to that or less."
        )
