"""The explorer's controls keep out of the user's way."""

import random
import re
import shutil

import pytest
from playwright.sync_api import expect

import rrsql
from tests.helpers import rows
from tests.service.browser import search, settled, turn_to
from tests.service.serving import serving


@pytest.fixture(scope="module")
def db(shop_file, tmp_path_factory):
    return rrsql.connect(shutil.copy(shop_file, tmp_path_factory.mktemp("handled")))


@pytest.fixture(scope="module")
def url(db):
    with serving(db._store.path) as address:
        yield address


@pytest.mark.parametrize("width", [1300, 390])
def test_next_and_a_click_in_the_graph_show_their_result(page, url, width):
    page.set_viewport_size({"width": width, "height": 500})
    page.goto(f"{url}/?model=shop&view=findings")
    page.get_by_role("button", name="Next").click()
    expect(page.locator("#answer .pager")).to_contain_text("21 to 40")
    expect(settled(page).locator("#answer li").first).to_be_in_viewport()
    lowest = max(page.locator(".node").all(), key=lambda node: node.bounding_box()["y"])
    lowest.click()
    expect(page.locator("#headline")).to_contain_text(" with ")
    expect(settled(page).locator("#headline")).to_be_in_viewport()
    page.locator("#answer li").last.click()
    expect(settled(page).locator("#title")).to_be_in_viewport()


def test_the_graph_is_a_few_keys_away(page, url):
    settled(page.goto(f"{url}/?model=shop&view=findings") and page)
    for _ in range(7):
        page.keyboard.press("Tab")
    expect(page.get_by_role("button", name="Go to the graph")).to_be_focused()
    page.keyboard.press("Enter")
    page.keyboard.press("Tab")
    expect(page.locator(".node").first).to_be_focused()


def test_an_items_menu_moves_it_to_another_side(page, url, db):
    page.goto(f"{url}/?model=shop&view=findings")
    search(page, "pasta")
    for side in ("antecedent", "without", "consequent"):
        page.get_by_label("Side of pasta").select_option(side)
        expect(page.locator("#headline b")).to_have_text(
            str(len(found := db.model("shop").findings(**{side: "pasta"})))
        )
        assert rows(db.sql(page.inner_text("#sql"))) == rows(found)


def test_back_undoes_one_step_at_a_time_and_the_fields_follow(page, url):
    settled(page.goto(f"{url}/?model=shop&view=rules") and page)
    slider, lift, steps = page.get_by_label("Least confidence"), page.get_by_label("Least lift"), []

    def drag():
        box = slider.bounding_box()
        page.mouse.move(box["x"] + 0.7 * box["width"], box["y"] + 8)
        page.mouse.down()
        page.mouse.move(box["x"] + 0.4 * box["width"], box["y"] + 8, steps=8)
        page.mouse.up()

    def typed(text):
        return lambda: (lift.fill(text), lift.press("Enter"))

    for step in (lambda: slider.press("PageDown"), drag, lambda: turn_to(page, "Findings"), typed("2"), typed("3")):
        steps.append((page.url, slider.input_value(), lift.input_value()))
        step()
    for address, confidence, least in reversed(steps):
        page.go_back()
        expect(page).to_have_url(address)
        expect(slider).to_have_value(confidence)
        expect(lift).to_have_value(least)


def test_the_open_rule_stays_when_the_support_passes_it(page, url, db):
    rule = db.model("shop").findings().iloc[15]
    page.goto(f"{url}/?model=shop&view=findings")
    page.locator("#answer li").nth(15).click()
    page.get_by_role("button", name="With both sides").click()
    page.get_by_label("Least support").press("End")
    expect(page.locator("#counts")).to_contain_text("below the least support")
    expect(page.locator("#counts")).to_contain_text(f"It holds in {rule['count']:,} of")
    expect(page.locator("#title .item")).to_have_text([*rule.antecedent, *rule.consequent])
    page.get_by_role("button", name="Close").click()
    expect(page.locator("#holders")).to_be_hidden()


def test_a_download_shows_that_it_is_under_way(page, url):
    page.goto(f"{url}/?model=shop")
    waiting = []
    page.route("**/bundles.xlsx*", lambda route: waiting.append(route))
    with page.expect_download():
        page.get_by_role("button", name="Download the bundles for Excel").click()
        expect(page.get_by_text("Preparing shop-bundles.xlsx")).to_be_in_viewport()
        page.unroute("**/bundles.xlsx*")
    expect(page.locator("#downloads")).to_be_empty()


def test_runs_have_numbers_and_offer_only_what_works(page, url, db):
    model = db.mine([{"a", "b"}, {"a", "b"}, {"c"}] * 30, name="lowered", min_count=20)
    page.goto(f"{url}/?model=lowered&view=runs")
    expect(page.locator("#answer")).to_contain_text("no earlier run")
    assert len(db.sql(page.inner_text("#sql"))) == 1
    model.refresh(min_count=2)
    page.reload()
    expect(page.locator("#runs td:first-child")).to_have_text(list(map(str, model.runs().run)))
    expect(page.locator("#support-now")).to_have_text("as each run was mined")
    page.get_by_label("Least support").press("ArrowRight")
    expect(page.locator("#support-now")).to_contain_text("21 baskets")
    expect(settled(page).locator("#headline")).to_contain_text("0 changes")
    assert len(db.sql(page.inner_text("#sql").split(";")[1])) == 0


def test_a_small_measure_keeps_its_digits(page, url, db):
    chance = random.Random(1)
    model = db.mine([{item for item in "ab" if chance.random() < 0.97} | {"c"} for _ in range(9000)], name="slight")
    (leverage,) = model.rules(0.5, "all", antecedent="a", consequent="b", max_size=2, measure="leverage").leverage
    assert 0 < abs(leverage) < 0.0005
    page.goto(f"{url}/?model=slight&view=rules&left=a&right=b")
    expect(page.locator('[data-measure="leverage"]')).to_have_text(re.compile(r"^-?0\.000+[1-9]\d$"))
    assert float(page.inner_text('[data-measure="leverage"]')) == pytest.approx(leverage, rel=0.05)


LINES = """(cells) => cells.map((cell) => {
  const text = new Range();
  text.selectNodeContents(cell);
  return text.getClientRects().length;
})"""


def test_a_long_name_leaves_a_tables_figures_in_view(page, url, db):
    name = "SKU_" + "0123456789" * 12
    db.mine([{name, "b"}, {"c"}] * 30, name="long", min_count=2).append([{name, "b", "d"}] * 20)
    db.model("long").refresh()
    for width, view in ((1300, "rules"), (390, "rules"), (390, "runs")):
        page.set_viewport_size({"width": width, "height": 800})
        page.goto(f"{url}/?model=long&view={view}&item={name}&basket=b&left={name}&right=b&behind=both")
        boxes = settled(page).locator(".scroll").filter(visible=True)
        assert set(boxes.evaluate_all("boxes => boxes.map((box) => box.scrollWidth - box.clientWidth)")) == {0}
        assert page.evaluate("document.documentElement.scrollWidth") <= width
        assert view == "runs" or set(page.locator("#answer td.number").evaluate_all(LINES)) == {1}
