import itertools
import random
import re
from pathlib import Path
from xml.etree import ElementTree

import pytest

import rrsql
from rrsql.mining import productive_rules
from rrsql.outputs import graph, sentences

pytestmark = pytest.mark.first(1)

ODD = ["<script>alert(1)</script>", "a & b\x01", 'say "x", y']


def titles(picture):
    return {title.text for title in ElementTree.fromstring(str(picture)).findall(".//{*}title")}


def test_a_model_and_a_database_show_their_sizes_and_first_findings(shop_file):
    db = rrsql.connect(shop_file)
    for shown in (db._repr_html_(), db.model()._repr_html_()):
        assert all(fact in shown for fact in ("20,000 baskets", "421 closed sets", "60 findings", "8 bundles"))
        assert "96% of baskets with passata have pasta, against 16% expected of baskets of the same size." in shown


def test_with_nothing_to_show(db):
    assert "no models" in db._repr_html_()
    assert "no models" in rrsql.connect("absent.duckdb")._repr_html_()
    model = db.mine([["a"], ["b"]], min_count=1)
    assert "stronger than chance" in model._repr_html_()
    assert "No findings" in str(model.plot())
    assert "1 basket, " in db.mine([["a"]], name="one", min_count=1)._repr_html_()


def test_findings_that_were_left_out_are_mentioned(db, monkeypatch):
    monkeypatch.setattr(productive_rules, "MAX_ROWS", 2)
    assert "Rarer rules are left out" in db.mine([{"a", "b"}, {"a", "b"}, {"c", "d"}] * 30, min_count=1)._repr_html_()


def test_items_stay_text(db):
    model = db.mine([set(ODD), {"other"}] * 40, name="<b>", min_count=1)
    assert not any(markup in model._repr_html_() for markup in ("<script", "<b><b>"))
    assert titles(model.plot()) == {item.replace("\x01", "\ufffd") for item in ODD}


@pytest.mark.slow
def test_the_plot_has_the_items_of_the_findings(shop_file):
    shop = rrsql.connect(shop_file).model()
    for asked in ({"limit": 20}, {"item": "gin"}, {"limit": None}):
        found = shop.findings(**asked)
        assert titles(shop.plot(**asked)) == {*found.antecedent.explode(), *found.consequent.explode()}
    shop.plot().save("graph.svg")
    assert Path("graph.svg").read_text("utf-8") == shop.plot()._repr_svg_()
    with pytest.raises(rrsql.UsageError, match="SVG"):
        shop.plot().save("graph.png")


@pytest.mark.parametrize(("seed", "width"), [(0, 280), (1, 340), (2, 560), (3, 760)])
def test_no_label_overlaps_another_or_leaves_the_picture(seed, width):
    chance = random.Random(seed)
    names = [
        f"{at} " + chance.choice(["milk", "HOT WATER BOTTLE " * 4, "牛奶和面包" * 3, "x" * 90]) for at in range(30)
    ]
    sides = [chance.sample(names, chance.randint(2, 4)) for _ in range(20)]
    findings = [{"antecedent": of[1:], "consequent": of[:1], "excess": 5} for of in sides]
    drawn = graph.graph_of(findings, [{"items": names[:4]}, {"items": names[4:10]}] * (seed % 2), width)
    for one, other in itertools.combinations(drawn.nodes, 2):
        assert (
            2 * abs(one.x - other.x) > one.width + other.width or 2 * abs(one.y - other.y) > one.height + other.height
        )
    for node in drawn.nodes:
        assert node.width / 2 <= node.x <= width - node.width / 2
        assert node.height / 2 <= node.y <= drawn.height - node.height / 2


def test_the_items_of_a_bundle_share_a_colour_and_stand_together(shop_file):
    shop = rrsql.connect(shop_file).model()
    bundles = shop.bundles().to_dict("records")
    drawn = graph.graph_of(shop.findings(limit=20).to_dict("records"), bundles, 760)
    groups = [[node for node in drawn.nodes if node.item in bundle["items"]] for bundle in bundles]
    groups = [group for group in groups if len(group) > 1]
    assert [{node.colour for node in group} for group in groups] == [{band.colour} for band in drawn.bands]
    assert len({band.colour for band in drawn.bands}) == len(groups) == str(shop.plot()).count('class="bundle"') > 4
    for group in groups:
        for node in group:
            assert min(abs(node.centre - mate.centre) for mate in group if mate is not node) < 0.2 * drawn.width
    assert 'class="bundle"' not in str(shop.plot(size_test=False))


def test_a_link_that_size_more_than_explains_is_drawn_thin():
    findings = [{"antecedent": ["a"], "consequent": [item], "excess": excess} for item, excess in (("b", 0), ("c", -9))]
    assert [link.weight for link in graph.graph_of(findings, [], 760).links] == [1, 1]


def along(line):
    """Points all along an SVG path of lines and cubic curves."""
    here = None
    for command, numbers in re.findall(r"([MLC])([^MLC]+)", line):
        points = [complex(*map(float, pair.split(","))) for pair in numbers.split()]
        for curve in [[here, *points]] if command == "C" else itertools.pairwise([here or points[0], *points]):
            for share in range(51):
                between = curve
                while len(between) > 1:
                    between = [a + (b - a) * share / 50 for a, b in itertools.pairwise(between)]
                yield between[0]
        here = points[-1]


@pytest.mark.parametrize("seed", range(8))
def test_no_arrow_runs_under_another_item_or_out_of_the_picture(seed):
    chance = random.Random(seed)
    names = [f"{at} " + chance.choice(["milk", "HOT WATER BOTTLE " * 2]) for at in range([20, 6][seed // 6])]
    pairs = [(name, names[0]) for name in names[1:]] + [chance.sample(names, 2) for _ in range(3 * seed)]
    findings = [{"antecedent": [one], "consequent": [other], "excess": 5} for one, other in pairs]
    drawn = graph.graph_of(findings, [], [340, 560, 760][seed % 3])
    for link in drawn.links:
        others = [node for node in drawn.nodes if node.item not in (link.source, link.target)]
        for point in along(link.line):
            assert 0 <= point.real <= drawn.width
            assert 0 <= point.imag <= drawn.height
            assert not any(2 * abs(point.real - n.x) < n.width and 2 * abs(point.imag - n.y) < n.height for n in others)


def test_a_share_is_never_rounded_to_none_or_all():
    shares = [0.4347, 0.125, 0.0473, 0.00012, 0.9993, 0.996, 1]
    assert list(map(sentences.percent, shares)) == ["43%", "13%", "4.7%", "0.012%", "99.9%", "99.6%", "100%"]


@pytest.mark.parametrize(("form", "itemset"), [("tuple", ("a", "b, c")), ("text", 'a, "b, c"')])
def test_itemsets_that_pandas_can_group_and_merge(form, itemset):
    db = rrsql.connect(itemsets=form)
    model = db.mine([{"a", "b, c"}, {"d"}] * 30, min_count=1)
    assert model.itemsets(maximal=True)["items"][0] == itemset
    assert itemset in db.sql("from rrsql.closed_sets")["items"].tolist()
    rules = db.model().rules(0.5)
    assert (
        rules.groupby("antecedent").size().sum()
        == len(rules.merge(rules, on=["antecedent", "consequent"]))
        == len(rules)
    )
    assert model.explain("a", "d", 1).covering_antecedent.isna().all()
    assert model.with_itemsets("list").itemsets(maximal=True)["items"][0] == ["a", "b, c"]
    assert model.to_mlxtend(1).antecedents[0] == {"a"}
    with pytest.raises(rrsql.UsageError, match="list, tuple, text"):
        model.with_itemsets("set")
