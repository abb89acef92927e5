import itertools
import random
from collections import Counter
from pathlib import Path

import pytest

import rrsql
from rrsql.sources.load import load_copy
from rrsql.sources.spec.reading import Reading
from rrsql.store.access import Store
from tests.helpers import rows
from tests.reference import Reference
from tests.sources.forms import FILES, ITEMS, LINES, OTHERS


def random_baskets(seed, least):
    chance = random.Random(seed)
    items = chance.sample(ITEMS, 6)
    return [items[:3], *(chance.sample(items, chance.randint(least, 4)) for _ in range(chance.randint(3, 25)))]


@pytest.mark.parametrize("form", FILES | LINES | OTHERS)
@pytest.mark.first(3)
def test_every_form_gives_the_same_rules(shared_db, form):
    for seed in range(3):
        baskets = random_baskets(f"{form}{seed}", 1 if form in LINES else 0)
        source, options = (FILES | LINES | OTHERS)[form](baskets)
        model = shared_db.mine(source, name="baskets", min_count=1, **options)
        reference = Reference(baskets, 1)
        assert rows(model.rules(0.5)) == reference.rows(reference.rr(0.5))


def damaged(data, chance):
    at = chance.randrange(len(data))
    noise = chance.choice([b'"', b"\0", b"\xff", b"\n", b",", b"[", b"\\", chance.randbytes(8)])
    return chance.choice(
        [data[:at], data[at:], data[:at] + noise + data[at:], data[:at] + noise + data[at + len(noise) :]]
    )


def check_is_clear(error, source):
    """The error blames the file or an option, and says which file."""
    assert isinstance(error, rrsql.SourceError | rrsql.NotFoundError | rrsql.UsageError)
    assert source in str(error)


def check_is_sound(baskets):
    """Check all that the miner relies on. Its kernels do not check their indexes."""
    names, starts, members = baskets.names.to_pylist(), baskets.starts.tolist(), baskets.members.tolist()
    assert names == sorted(set(names))
    assert names
    assert all(names)
    assert (starts[0], starts[-1], starts) == (0, len(members), sorted(starts))
    for start, end in itertools.pairwise(starts):
        assert members[start:end] == sorted(set(members[start:end]))
    assert Counter(members) == Counter(dict(enumerate(baskets.counts.tolist())))
    assert len(baskets.counts) == len(names)


@pytest.mark.parametrize("form", FILES | LINES)
@pytest.mark.first(3)
def test_a_damaged_file_gives_baskets_or_an_error(form):
    chance = random.Random(form)
    source, options = (FILES | LINES)[form](random_baskets(form, 1))
    reading = Reading(**options | {"basket": tuple(filter(None, [options.get("basket")]))})
    data = Path(source).read_bytes()
    for _ in range(12):
        Path(source).write_bytes(damaged(data, chance))
        try:
            baskets = load_copy(Store("absent.duckdb", 1), source, chance.choice([reading, Reading()])).baskets
        except rrsql.Error as error:
            check_is_clear(error, source)
        else:
            check_is_sound(baskets)
