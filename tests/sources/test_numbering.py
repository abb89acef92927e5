"""However the rows are ordered and cut into batches, they give the same baskets."""

import random
import time
from itertools import groupby
from pathlib import Path

import pyarrow as pa
import pytest

from rrsql.mining import baskets as minable
from rrsql.sources.encode import group_pairs, numbering
from rrsql.sources.items.extract import Extractor
from rrsql.sources.load import load_like
from rrsql.sources.rows import batches, text_bytes
from rrsql.sources.spec.reading import Reading
from rrsql.store.access import Store

IDS = [int, str, "INV-{}".format, lambda at: -at, lambda at: f"{at * 7919 % 1009:x}"]


@pytest.mark.parametrize("seed", range(120))
def test_against_a_dictionary(monkeypatch, seed):
    chance = random.Random(seed)
    in_a_batch = chance.choice([1, 7, 50])
    monkeypatch.setattr(batches, "rows_per_batch", lambda _: in_a_batch)
    monkeypatch.setattr(text_bytes, "MANY", chance.choice([1, 1000]))
    monkeypatch.setattr(numbering, "UNSETTLED", chance.choice([5, 1000]))
    monkeypatch.setattr(group_pairs, "STEP", chance.choice([1, 11, 1000]))
    spell, sizes = IDS[seed % 5], [chance.choice([1, 2, 9]) for _ in range(chance.choice([1, 40, 120]))]
    lines = [(spell(at), chance.choice([*"abcdef", None])) for at, size in enumerate(sizes) for _ in range(size)]
    for _ in range(chance.choice([0, 0, 1, 400])):
        lines.insert(chance.randrange(len(lines)), lines.pop(chance.randrange(len(lines))))
    for _ in range(chance.choice([0, 0, 3])):
        lines.insert(chance.randrange(len(lines) + 1), (None, "only here"))
    expected = {}
    for key, item in lines:
        if key is not None:
            expected.setdefault(str(key), set()).update([item] if item else [])
    table = pa.table(
        [pa.array([key for key, _ in lines]), pa.array([item for _, item in lines], pa.string())], ["k", "i"]
    )
    found = load_like(
        Store(None, 1), table, None, Reading(basket=("k",), item="i", layout="long"), set, (), True
    ).baskets
    held = pa.LargeListArray.from_arrays(found.starts, found.names.take(found.members)).to_pylist()
    assert list(zip(found.keys.to_pylist(), held, strict=True)) == [
        (key, sorted(expected[key])) for key in sorted(expected)
    ]
    assert found.counts.tolist() == [sum(name in basket for basket in held) for name in found.names.to_pylist()]
    assert found.skipped == sum(key is None for key, _ in lines)
    whole = found.fingerprint
    del found.fingerprint
    monkeypatch.setattr(minable, "_STEP", 3)
    assert found.fingerprint == whole


@pytest.mark.parametrize("seed", range(12))
def test_compiled_code_finds_the_texts_that_arrow_does(monkeypatch, seed):
    """Texts of each length around one and two words differ in a single byte, or only by a NUL at the end."""
    monkeypatch.setattr(text_bytes, "MANY", 1)
    chance = random.Random(seed)
    words = [
        ("x" * size)[:at] + mark + "x" * (size - at) for size in range(34) for at in range(size + 1) for mark in "x\0é"
    ]
    texts = [
        text for text in chance.choices([*words, "", *[None] * (seed % 2)], k=5000) for _ in range(chance.randint(1, 2))
    ]
    values = pa.array(texts, [pa.string(), pa.large_string()][seed % 3 > 0])[seed:]
    assert text_bytes.encoded(values).equals(values.dictionary_encode())
    runs = text_bytes.in_runs(values)
    assert runs.to_pylist() == texts[seed:]
    assert runs.dictionary.to_pylist() == [text for text, _ in groupby(values.drop_null().to_pylist())]


@pytest.mark.parametrize("delay", [0, 0.2])
@pytest.mark.slow
def test_warnings_keep_their_order_if_the_second_thread_is_late(db, monkeypatch, caplog, delay):
    keys = Extractor.keys
    monkeypatch.setattr(Extractor, "keys", lambda *given: time.sleep(delay) or keys(*given))
    lines = "".join(f"{at},ink\n{at},pen\n" for at in range(40_000))
    Path("l.csv").write_text(f"k,i\n{lines}7,#N/A\nk,i\n7,pad\n")
    db.mine("l.csv", basket="k", item="i", min_count=5)
    assert caplog.text.index("a spreadsheet's error") < caplog.text.index("repeats of the header")
