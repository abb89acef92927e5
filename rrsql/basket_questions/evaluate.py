"""Implements `evaluate`, which mines the earlier baskets and tries their offers against best sellers on the later."""

import math
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from rrsql.basket_questions import holdout, own_baskets, score
from rrsql.basket_questions.holdout import Carts
from rrsql.basket_questions.wilson import wilson_bounds
from rrsql.calls import command, option
from rrsql.errors import LimitError, UsageError
from rrsql.mining import miner
from rrsql.mining.baskets import Baskets
from rrsql.mining.details import Details
from rrsql.mining.packed_sets import Array
from rrsql.outputs.sentences import percent
from rrsql.question_options import QuestionOptions
from rrsql.questions import limited_models
from rrsql.questions.limits import Rows, answer, limited, threads_for, time_limit_for
from rrsql.questions.notes import Note
from rrsql.questions.query_runner import Asker
from rrsql.sources.encode.net_and_window import netted
from rrsql.sources.items.item_roles import products_of, roles_of
from rrsql.store.access import Store
from rrsql.store.sql.session import Relation, Session
from rrsql.store.tables import lattices
from rrsql.system import deadlines
from rrsql.texts import counted

CONFIDENCES = (0, 0.02, 0.05, 0.1, 0.2, 0.3, 0.5, 0.8)
"""The rules are tried at these confidences, of which 0 stands for none. A higher one only shortens each list."""

FEW_CARTS = 100

Z = 1.959963984540054
"""A normal figure lies within this many standard deviations of its mean with a chance of 95%."""


class _Trial(NamedTuple):
    """How one method did on each cart. The best sellers have no confidence."""

    confidence: float | None
    hit: Array
    offered: Array


def ask(asker: Asker[Rows], options: QuestionOptions) -> Rows:
    """Return a row for the best sellers, and one for the rules at each confidence, with a note on which to use."""
    store = limited(asker.store, options)
    with store.read() as session:
        source = own_baskets.Source.of(session, asker.name, "Mine a sample of them here, and evaluate that.")
        limited_models.check(session, replace(options, model=source.model.name))
    if isinstance(options.holdout, int) and not source.reading.date:
        advice = f"Give {option('holdout', '20%')}, or mine it again with {option('date')}."
        raise UsageError(f'"{source.model.name}" has no dates, so it has no last days to hold out. {advice}')
    baskets, chance = source.read(store), np.random.default_rng(options.seed)
    holdout.check_products(baskets, source.model.name, source.reading)
    split, is_product = holdout.split(baskets, options.holdout, chance), products_of(baskets, source.reading)
    carts = holdout.carts_of(baskets, split.later, is_product, chance)
    roles = roles_of(baskets, source.reading)
    earlier = netted(replace(baskets, keys=None, details=Details()), split.earlier, roles, in_place=False)
    numbers = pc.index_in(earlier.names, baskets.names).to_numpy()
    sellers = numbers[np.argsort(-earlier.counts, kind="stable")]
    trials = [_best_sellers(carts, sellers[is_product[sellers]], options.limit or 0)]
    trials += _rules(carts, _offers(store, source, earlier, roles[numbers], is_product[numbers], carts, options))

    def rows(session: Session, _: QuestionOptions, notes: list[Note]) -> Relation:
        notes += [_method(split, len(carts.hidden), options.limit or 0), *source.notes_on(baskets, session)]
        if undated := int(np.count_nonzero(~split.earlier & ~split.later)):
            notes.append(Note(f'Left out: {counted(undated, "basket")} with no "{source.reading.date}".'))
        notes.append(Note(_verdict(trials, only_products=not is_product.all())))
        return session.connection.from_arrow(pa.Table.from_pylist(list(map(_row, trials))))

    return asker.ask(rows, options, resolve=None)


def _best_sellers(carts: Carts, sellers: Array, limit: int) -> _Trial:
    """Offer each cart the first `limit` of the products in `sellers` that it lacks."""
    places = np.full(len(carts.baskets.names), len(sellers))
    places[sellers] = np.arange(len(sellers))
    owners = np.arange(len(carts.hidden)).repeat(np.diff(carts.baskets.starts))
    held, wanted = places[carts.baskets.members], places[carts.hidden]
    passed_over = np.bincount(owners[held < wanted[owners]], minlength=len(wanted))
    lacks_some = np.bincount(owners[held < len(sellers)], minlength=len(wanted)) < len(sellers)
    return _Trial(None, (wanted < len(sellers)) & (wanted - passed_over < limit), lacks_some)


def _offers(
    store: Store,
    source: own_baskets.Source,
    earlier: Baskets,
    roles: Array,
    is_product: Array,
    carts: Carts,
    options: QuestionOptions,
) -> Any:
    """Mine the earlier baskets into a database in memory, and return what `score` offers the carts from that."""
    model = source.model
    min_count = min(model.support.min_count(len(earlier)) or 1, len(earlier))
    settings = miner.Settings(min_count, model.max_generators, model.interval_floor, model.scope)
    with time_limit_for(store, "mining the earlier baskets"):
        try:
            mined = miner.mine(earlier, roles, settings, threads_for(store), deadlines.check)
        except LimitError as error:
            raise LimitError(f"the earlier baskets could not be mined with the model's settings: {error}") from None
    scratch = Store(None, store.timeout).within(store.resources)
    try:
        with scratch.write(create=True) as session:
            lattices.insert(session, 1, model.name, earlier, mined, is_product)
        asked = QuestionOptions(model=model.name, min_count=min_count, limit=options.limit, products_only=True)
        spellings = {name: name for name in earlier.names.to_pylist()}
        return answer(
            scratch, lambda session: score.offers_to(carts.baskets, spellings, session, asked).to_arrow_table()
        )
    finally:
        scratch.close()


def _rules(carts: Carts, offers: Any) -> list[_Trial]:
    owners, confidences = offers["place"].to_numpy(), offers["confidence"].to_numpy()
    names = carts.baskets.names
    is_hit = pc.index_in(offers["item"].cast(names.type), names).to_numpy() == carts.hidden[owners]
    of_hit, best = np.full((2, len(carts.hidden)), -1.0)
    of_hit[owners[is_hit]] = confidences[is_hit]
    np.maximum.at(best, owners, confidences)
    return [_Trial(float(least), of_hit >= least, best >= least) for least in CONFIDENCES]


def _row(trial: _Trial) -> dict[str, Any]:
    carts, rate = len(trial.hit), float(trial.hit.mean())
    low, high = map(float, wilson_bounds(trial.hit.sum(), carts, Z))
    return {
        "method": "best sellers" if trial.confidence is None else "rules",
        "confidence": trial.confidence,
        "baskets": carts,
        "hit_rate": rate,
        "low": min(rate, low),
        "high": max(rate, high),
        "coverage": float(trial.offered.mean()),
    }


def _method(split: holdout.Split, carts: int, limit: int) -> Note:
    return Note(
        f"Mined {counted(int(split.earlier.sum()), 'basket')}, and held out {int(split.later.sum()):,} {split.how}. "
        f"From each of the {carts:,} with two or more products, one was hidden. "
        f"A hit has it among {counted(limit, 'offer')}. A confidence of 0 stands for none.",
        is_summary=True,
    )


def _verdict(trials: list[_Trial], *, only_products: bool) -> str:
    """Say which method to use. The rules must win more carts than chance would, of those that only one method hits."""
    sellers, unbounded, *_ = trials
    best = [trial for trial in trials[1:] if trial.hit.sum() == unbounded.hit.sum()][-1]
    won, lost = int((best.hit & ~sellers.hit).sum()), int((sellers.hit & ~best.hit).sum())
    rates = f"{percent(best.hit.mean(), 1)} of baskets, against {percent(sellers.hit.mean(), 1)} for best sellers"
    if won - lost - 1 < Z * math.sqrt(won + lost):
        by_chance = " by more than chance" * (won > lost)
        few = f", but {counted(len(best.hit), 'basket')} can show little" * (len(best.hit) < FEW_CARTS)
        return f"No confidence beats best sellers here{by_chance}: at best the rules hit {rates}{few}."
    given = [option("products_only", True)] * only_products
    given += (
        [f"{option('confidence', best.confidence)} or lower"] if best.confidence else [f"no {option('confidence')}"]
    )
    return f"Use {command('recommend')} with {' and '.join(given)}: it hits {rates}."
