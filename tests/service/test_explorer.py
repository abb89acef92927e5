import random
import shutil

import duckdb
import pytest
from playwright.sync_api import expect

import rrsql
from tests.helpers import rows
from tests.service.browser import csv_rows, downloaded, search
from tests.service.serving import serving

MARKUP = "<img src=x onerror=alert(1)>"
ODD = "it's <b>/odd"


@pytest.fixture(scope="module")
def db(shop_file, tmp_path_factory):
    database = rrsql.connect(shutil.copy(shop_file, tmp_path_factory.mktemp("explored")))
    odd = database.mine([[MARKUP, "it's"], ["plain"]], name=ODD, min_count=1)
    odd.append([["plain", "new"]])
    odd.refresh()
    return database


@pytest.fixture(scope="module")
def url(db):
    with serving(db._store.path) as address:
        yield address


def expect_table(page, rules, first=0):
    shown = rules.iloc[first : first + 15]
    expect(page.locator("#answer .pager")).to_contain_text(f"{first + 1} to {first + len(shown)} of {len(rules):,}")
    for column, texts in (
        (1, ["".join(items) or "any basket" for items in shown.antecedent]),
        (2, list(map("".join, shown.consequent))),
        (3, [f"{count:,}" for count in shown["count"]]),
    ):
        expect(page.locator(f"#answer td:nth-child({column})")).to_have_text(texts)


def test_slide_switch_sort_page_and_come_back(page, url, db):
    shop = db.model("shop")
    page.goto(f"{url}/?model=shop")
    page.get_by_role("button", name="Rules").click()
    expect_table(page, shop.rules(0.8))
    for _ in range(5):
        page.get_by_label("Least confidence").press("ArrowLeft")
    expect(page.locator("#headline")).to_have_text(f"{len(shop.rules(0.75))} representative rules at confidence 0.75")
    expect_table(page, shop.rules(0.75))
    page.locator("#curve").click(position={"x": 300, "y": 60})
    gamma = page.get_by_label("Least confidence").input_value()
    assert 0.2 < float(gamma) < 0.6
    page.get_by_role("button", name="B*").click()
    page.get_by_role("button", name="Lift").click()
    rules = shop.rules(gamma, "bstar", sort="lift")
    expect_table(page, rules)
    page.get_by_role("button", name="Next").click()
    page.reload()
    expect_table(page, rules, 15)
    expect(page.locator(".point")).to_have_count(len(rules))
    page.go_back()
    expect_table(page, rules)


@pytest.mark.parametrize(("model", "typed", "item"), [("shop", "PARM", "parmesan"), (ODD, "it'", "it's")])
def test_filter_download_and_copy_the_sql(page, url, db, model, typed, item):
    page.goto(f"{url}/?view=rules")
    page.get_by_label("Model").select_option(model)
    page.get_by_label("Item", exact=True).fill(typed)
    page.keyboard.press("Enter")
    expect(page.locator("#filters")).to_contain_text(item)
    rules = db.model(model).rules(0.8, item=item)
    expect_table(page, rules)
    assert csv_rows(downloaded(page, "rules as CSV")) == rows(rules)
    assert rows(db.sql(page.locator("#sql").inner_text())) == rows(rules)
    page.get_by_role("button", name="Remove the filter").click()
    expect_table(page, db.model(model).rules(0.8))


@pytest.mark.parametrize(
    "asked",
    [
        {"without": "pasta", "max_size": 3, "min_lift": 2.5, "sort": "jaccard"},
        {"min_boost": 1.2, "sort": "width", "min_count": 300, "basis": "bstar"},
        {"target": "passata", "sort": "boost"},
    ],
)
def test_the_command_lines_filters_and_sorts(page, url, db, asked):
    page.goto(
        f"{url}/?model=shop&view=rules&confidence=0.5&min_count={asked.get('min_count', 0)}&basis={asked.get('basis')}"
    )
    for side in asked.keys() & {"without", "target"}:
        search(page, asked[side])
        page.get_by_label(f"Side of {asked[side]}").select_option(side)
    for bound in asked.keys() & {"max_size", "min_lift", "min_boost"}:
        page.locator(f"#{bound}").fill(str(asked[bound]))
        page.locator(f"#{bound}").press("Enter")
    page.get_by_label("Sort by").select_option(asked["sort"])
    rules = db.model("shop").rules(0.5, **asked)
    expect_table(page, rules)
    expect(page.locator("#headline b").first).to_have_text(str(len(rules)))
    assert rows(db.sql(page.locator("#sql").inner_text())[rules.columns]) == rows(rules)


def test_the_plot_stands_for_all_the_rules(page):
    chance = random.Random(0)
    baskets = [{f"i{at}" for at in range(14) if chance.random() < 0.3 + at / 30} for _ in range(600)]
    total = len(rrsql.connect("many.duckdb").mine(baskets, min_count=20).rules(0.6))
    with serving("many.duckdb") as address:
        page.goto(f"{address}/?confidence=0.6")
        expect(page.locator("#scatter")).to_contain_text(f"All {total:,} rules")
        sizes = page.locator(".point").evaluate_all("points => points.map((point) => Number(point.dataset.rules))")
        assert len(sizes) < 3000 < total == sum(sizes)
        page.locator(".point").last.click()
        expect(page.locator('#answer [aria-current="true"]')).to_have_count(1)


def test_open_a_rule_by_keyboard_and_walk_the_lattice(page, url, db):
    shop = db.model("shop")
    counts = {tuple(items): count for _, items, count, *_ in rows(shop.closed_sets())}
    rule = shop.rules(0.8, antecedent="gin", measure="all").query("antecedent_count == antecedent_count.max()")
    page.goto(f"{url}/?view=rules&model=shop&antecedent=gin")
    page.locator("#answer tbody tr").nth(int(rule.index[0])).press("Enter")
    rule = rule.iloc[0]
    for measure in ("lift", "boost", "conviction"):
        expect(page.locator(f'[data-measure="{measure}"]')).to_have_text(f"{rule[measure]:.3f}")
    ((covered_at,),) = rows(
        db.sql(
            """select covered_at from rrsql.intervals i
            join rrsql.generators y on (y.model, y.id) = (i.model, generator_id)
            where i.model = 'shop' and y.items = ['gin'] and confidence = ?""",
            [float(rule.confidence)],
        )
    )
    expect(page.locator("#range")).to_contain_text(f"above {covered_at:.3f}, up to {rule.confidence:.3f}")
    expect(page.locator(".point.chosen")).to_have_count(1)
    expect(page.locator(".centre")).to_have_text(f"gintonic{counts['gin', 'tonic']} baskets")
    page.get_by_role("button", name="+ limes").click()
    expect(page.locator(".centre")).to_have_text(f"ginlimestonic{counts['gin', 'limes', 'tonic']} baskets")
    page.get_by_role("button", name="− gin").click()
    expect(page.locator(".centre")).to_have_text(f"limestonic{counts['limes', 'tonic']} baskets")


def test_items_stay_text_in_a_narrow_window(page, url):
    page.set_viewport_size({"width": 380, "height": 700})
    page.goto(f"{url}/?view=rules")
    page.locator(".point").last.click()
    page.locator("#answer tbody tr").first.click()
    for part in ("#answer", "#title", ".centre"):
        expect(page.locator(part)).to_contain_text(MARKUP)
    expect(page.locator("main img, #model b")).to_have_count(0)
    assert page.evaluate("() => document.documentElement.scrollWidth") <= 380


def test_runs_and_changes(page, url, db):
    page.goto(f"{url}/?view=runs")
    expect(page.locator("#runs td:nth-child(5)")).to_have_text(["3", "2"])
    page.get_by_role("button", name="RR").click()
    changes = db.model(ODD).diff(0.8)
    expect(page.locator("#answer td:nth-child(1)")).to_have_text((changes.change + changes.reason.fillna("")).tolist())
    assert len(db.sql(page.locator("#sql").inner_text().split(";")[1])) == len(db.model(ODD).diff(0.8))
    page.get_by_label("Model").select_option("shop")
    expect(page.locator("#answer")).to_contain_text("no earlier run")


def test_empty_and_error_states(page, url):
    page.goto(f"{url}/?view=rules&model=shop&item=gin&item=nappies")
    expect(page.locator("#answer")).to_contain_text("No rules at this confidence")
    page.route("**/rules?*", lambda route: route.fulfill(status=502))
    page.get_by_role("button", name="Remove the filter With gin").click()
    expect(page.locator("#answer")).to_contain_text("502")
    page.unroute("**/rules?*")
    page.locator("#answer").get_by_role("button", name="Try again").click()
    expect(page.locator("#answer")).to_contain_text("wipes")


def test_a_token_and_no_models(page):
    duckdb.connect("empty.duckdb").close()
    with serving("empty.duckdb", token="s3cret") as address:
        page.goto(address)
        page.get_by_label("RRSQL_TOKEN").fill("s3cret")
        page.keyboard.press("Enter")
        expect(page.locator("#start")).to_contain_text("no models yet")
