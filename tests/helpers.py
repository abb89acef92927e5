"""Small data and comparisons that many tests share."""

import gc
import hashlib
import io
import logging
import os
import random
import subprocess
import sys
from contextlib import ExitStack
from fractions import Fraction
from pathlib import Path
from unittest import mock

import rrsql
from rrsql.outputs.glossary import OF_MONEY

ROOT = Path(__file__).parent.parent
DATA = ROOT / "data"
RRSQL = [sys.executable, "-m", "rrsql"]
RULE_COLUMNS = [
    *("antecedent", "consequent", "count", "antecedent_count", "consequent_count"),
    *("support", "confidence", "lift"),
]


def baskets_of(text):
    """`ab c` is the baskets {a, b} and {c}."""
    return [list(word) for word in text.split()]


def rows(frame):
    """A missing value or number of customers is None here, so that equal rows compare equal."""
    money = [name for name in OF_MONEY if name in frame and {"baseline", "all_count"} & set(frame)]
    frame = frame.assign(**{name: frame[name].astype(object).where(frame[name].notna(), None) for name in money})
    return list(frame.itertuples(index=False, name=None))


def arrows(frame):
    return {f"{''.join(a)}>{''.join(c)}" for a, c in zip(frame.antecedent, frame.consequent, strict=True)}


def counts(db):
    return dict(rows(db.sql("select item, count from rrsql.items")))


def digest(frame):
    lines = sorted(f"{' '.join(a)}\t{' '.join(c)}\t{n}\t{an}\n" for a, c, n, an, *_ in rows(frame))
    return {"rules": len(lines), "digest": hashlib.sha256("".join(lines).encode()).hexdigest()[:16]}


def random_baskets(seed):
    """Few items, so that brute force is quick, with the shapes that trip miners: twins, and an item in all."""
    chance = random.Random(seed)
    size = chance.choice([1, 2, 5, 9, 14, 30, 63, 64, 65])
    likely = {item: chance.choice([0.2, 0.5, 0.7, 0.9]) for item in chance.sample("abcdef", chance.randint(2, 6))}
    baskets = [[item for item in likely if chance.random() < likely[item]] for _ in range(size)]
    if seed % 3 == 0:
        baskets = [[*basket, "b"] for basket in baskets]
    if seed % 4 == 0:
        baskets = [[*basket, "f"] if "a" in basket else basket for basket in baskets]
    return baskets, chance.randint(1, max(1, size // 4))


def linked_baskets(seed):
    """Enough baskets for some links to be significant: items follow one or two others, and some always do."""
    chance = random.Random(seed)
    items, baskets = "abcdefg", []
    causes = {item: set(chance.sample(items[:at], min(at, chance.randint(0, 2)))) for at, item in enumerate(items)}
    odds = {item: (chance.choice([0, 0.2, 0.4]), chance.choice([0.6, 0.8, 1])) for item in items}
    for _ in range(chance.choice([80, 200, 500])):
        basket = set()
        for item in items:
            basket |= {item} if chance.random() < odds[item][causes[item] <= basket] else set()
        baskets.append(sorted(basket))
    return [*baskets, ["rare"]], chance.randint(2, 12)


def sized_baskets(seed):
    """Baskets whose sizes vary widely, with true links among the links of size. Some seeds add a kit."""
    chance, baskets = random.Random(seed), []
    weights = {item: chance.uniform(0.3, 1.5) for item in "abcdefgh"}
    links = [chance.sample(sorted(weights), chance.choice([2, 2, 3])) for _ in range(3)]
    for _ in range(chance.choice([400, 900])):
        appetite = chance.choice([0.05, 0.1, 0.3, 2])
        basket = {item for item, weight in weights.items() if chance.random() < 1 - 1 / (1 + appetite * weight)}
        basket |= {item for item, *causes in links if basket >= set(causes) and chance.random() < 0.7}
        baskets.append(sorted(basket))
    return baskets + [list("wxyz"), list("wxy"), list("awxyz")] * 12 * (seed % 3 == 0), chance.randint(5, 30)


def thresholds(reference, seed):
    """1, a round number, and confidences that rules have exactly."""
    chance = random.Random(seed)
    exact = sorted({reference.confidence(rule) for rule in reference.all(0)})
    return [Fraction(1), Fraction(chance.randint(1, 9), 10), *chance.sample(exact, min(2, len(exact)))]


def slow(*values):
    """Return one case of a parametrized test, marked to run only with `--full`."""
    import pytest  # Scripts that import this module would pay for it otherwise.

    return pytest.param(*values, marks=pytest.mark.slow)


def run(*arguments, code=0, process=False, **options):
    """Run the command line and check its exit code.

    It runs in this process, unless `process` or an option of `subprocess.run` is given. Ask for a process where file
    locks, signals, the standard streams or start-up are the subject.
    """
    arguments = list(map(str, arguments))
    if process or options:
        options.setdefault("env", os.environ)  # without the COLUMNS that pytest's readline exports
        done = subprocess.run([*RRSQL, *arguments], capture_output=True, encoding="utf-8", **options)
    else:
        done = _run_in_this_process(arguments)
    assert done.returncode == code, done.stderr
    assert "Traceback" not in done.stderr
    return done


def _run_in_this_process(arguments):
    """Call `main` without the parts that would change this process for good."""
    import pandas  # noqa: F401 - The command line would otherwise make Arrow believe that there is none.

    from rrsql import cli

    out, err = (io.TextIOWrapper(io.BytesIO(), encoding="utf-8") for _ in range(2))
    log = logging.getLogger("rrsql")
    with ExitStack() as undo:
        undo.callback(log.setLevel, log.level)
        undo.enter_context(mock.patch.object(log, "propagate", False))
        undo.enter_context(mock.patch.multiple(gc, set_threshold=mock.DEFAULT, freeze=mock.DEFAULT))
        undo.enter_context(mock.patch.multiple(cli, CtrlC=mock.DEFAULT, leave=mock.Mock(side_effect=KeyboardInterrupt)))
        undo.enter_context(mock.patch.multiple(sys, argv=["rrsql", *arguments], stdout=out, stderr=err))
        try:
            cli.main()
        except SystemExit as end:
            code = end.code or 0
    out.seek(0), err.seek(0)
    return subprocess.CompletedProcess(arguments, code, out.read(), err.read())


HOSTILE = ["=1+1", "<script>alert(1)</script>", "a;DROP", "http://x.test/", "<r>&</r>", "{=A1}", "007", "it's é%s:x"]


def hostile_model(path):
    """Each of those items is the antecedent of a finding."""
    baskets = [{item, f"!{at}"} for at, item in enumerate(HOSTILE)] * 30 + [
        {f"!{at % len(HOSTILE)}"} for at in range(60)
    ]
    return rrsql.connect(path).mine(baskets, name="=cmd()", min_count=1)
