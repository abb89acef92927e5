"""Notices a source that has lost much since the last run, as one that is half loaded has."""

import logging
from fractions import Fraction
from typing import NamedTuple

from rrsql.calls import option, question
from rrsql.errors import SourceError
from rrsql.mining.baskets import Minable
from rrsql.store import models
from rrsql.store.models import Definition, Stored
from rrsql.store.session import Session

STEEP = Fraction(1, 2)
"""A fall by more than this share gets a warning, whatever the model accepts."""

log = logging.getLogger("rrsql")


class Fall(NamedTuple):
    share: Fraction
    """It is the larger of the shares by which the baskets and their items in all have fallen."""
    text: str


def measure(session: Session, last: Stored, baskets: Minable) -> Fall:
    """Compare the baskets that were just read with those of the model's last run."""
    sizes = {
        "baskets": (last.baskets, len(baskets)),
        "items in all baskets": (models.items_in_all(session, last.run), int(baskets.counts.sum())),
    }
    shares = {what: Fraction(before - now, max(1, before)) for what, (before, now) in sizes.items()}
    what = "baskets" if shares["baskets"] > STEEP else max(shares, key=shares.__getitem__)
    before, now = sizes[what]
    percent = f"{int(1000 * shares[what]) / 10:g}%"
    text = f'the source of "{last.definition.name}" fell by {percent}, from {before:,} {what} to {now:,}'
    return Fall(max(shares.values()), text)


def check(fall: Fall, model: Definition) -> None:
    """Refuse a fall that is larger than the model accepts."""
    if model.max_drop is not None and fall.share > model.max_drop:
        raise SourceError(
            f"{fall.text}, and {option('max_drop')} is {float(100 * model.max_drop):g}%. The last run stays. "
            f"If the source is whole, accept it once: {question('refresh', {'force': True}, model.name)}"
        )


def warn(fall: Fall, model: Definition) -> None:
    """Say that a steep fall is being accepted."""
    if fall.share > STEEP:
        advice = f" To refuse such a fall in future: {_limiting(model)}" if model.max_drop is None else ""
        log.warning(f"WARNING: {fall.text}. If it is only half loaded, the rules of this run are wrong.{advice}")


def mention_limit(model: Definition) -> None:
    """Tell whoever leaves a model to run alone how to guard it, unless they have."""
    if model.max_drop is None:
        log.info(f"A source that is half loaded would be mined as it stands. To refuse that: {_limiting(model)}")


def _limiting(model: Definition) -> str:
    return question("refresh", {"max_drop": "50%"}, model.name)
