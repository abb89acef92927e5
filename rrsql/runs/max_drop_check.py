"""Warns or refuses when a source has shrunk sharply since the last run, as a half-loaded table does."""

from fractions import Fraction
from typing import Any, NamedTuple

from rrsql.calls import option, question
from rrsql.errors import SourceError
from rrsql.logs import log
from rrsql.mining.baskets import Minable, Role
from rrsql.sources.items.item_roles import roles_by_name
from rrsql.sources.spec.reading import Reading
from rrsql.store.sql.session import Session
from rrsql.store.tables import models, publications
from rrsql.store.tables.models import Definition, Stored

STEEP = Fraction(1, 2)
"""A source that shrinks by more than this share gets a warning, even if the model's `max_drop` allows it."""


class Fall(NamedTuple):
    share: Fraction
    """The largest share by which the number of baskets, of their items or of their products has fallen."""
    text: str


NONE = Fall(Fraction(0), "")


def measure(last: Stored, item_counts: Any, baskets: Minable) -> Fall:
    """Return how far the source has shrunk, by comparing the baskets just read with the model's last run.

    Products are also counted alone, as the items of other columns would hide their loss.
    """
    reading = Reading.from_json(last.definition.reading)
    before = _sizes(last.baskets, item_counts["item"].combine_chunks(), item_counts["count"].to_numpy(), reading)
    now = _sizes(len(baskets), baskets.names, baskets.counts, reading)
    shares = {what: Fraction(before[what] - now[what], max(1, before[what])) for what in before}
    what = "baskets" if shares["baskets"] > STEEP else max(shares, key=shares.__getitem__)
    percent = f"{int(1000 * shares[what]) / 10:g}%"
    text = f'the source of "{last.definition.name}" fell by {percent}, from {before[what]:,} to {now[what]:,} {what}'
    return Fall(max(shares.values()), text)


def _sizes(baskets: int, names: Any, counts: Any, reading: Reading) -> dict[str, int]:
    products = counts[roles_by_name(names, reading) == Role.PRODUCT]
    return {"baskets": baskets, "items in baskets": int(counts.sum()), "products in baskets": int(products.sum())}


def check(fall: Fall, model: Definition, how_to_accept: str) -> None:
    """Raise SourceError if the source has shrunk by more than the model's `max_drop` allows."""
    if model.max_drop is not None and fall.share > model.max_drop:
        raise SourceError(
            f"{fall.text}, and {option('max_drop')} is {float(100 * model.max_drop):g}%. The last run stays. "
            f"If the source is whole, {how_to_accept}"
        )


def check_successor(session: Session, model: Definition, baskets: Minable) -> None:
    """Check for a shrunken source when an existing model is mined again. Warn if it loses its `max_drop`."""
    if not (last := models.find(session, model.name)):
        return
    is_same = last.definition.source == model.source
    if is_same or publications.find(session, model.name):
        fall = measure(last, models.item_counts(session, last.run), baskets)
        if is_same:
            check(fall, model, f"mine it once without {option('max_drop')}, and set the limit again afterwards.")
        warn(fall, model)
    if last.definition.max_drop is not None and model.max_drop is None:
        log.warning(f'"{model.name}" is mined anew without {option("max_drop")}, and so no longer has that limit.')


def warn(fall: Fall, model: Definition) -> None:
    """Log a warning if the source has shrunk by more than half and is being mined anyway."""
    if fall.share > STEEP:
        advice = f" To refuse such a fall in future: {_limit_command(model)}" if model.max_drop is None else ""
        log.warning(f"WARNING: {fall.text}. If it is only half loaded, the rules of this run are wrong.{advice}")


def mention_limit(model: Definition) -> None:
    """Suggest setting `max_drop` for a model that will refresh unattended, unless it is set already."""
    if model.max_drop is None:
        log.info(f"A source that is half loaded would be mined as it stands. To refuse that: {_limit_command(model)}")


def _limit_command(model: Definition) -> str:
    return question("refresh", {"max_drop": "50%"}, model.name)
