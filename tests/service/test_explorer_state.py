"""The explorer never shows an old or a partial answer as if it were current and whole."""

import random
import shutil
from contextlib import suppress
from pathlib import Path

import pytest
from playwright.sync_api import expect

import rrsql
from tests.postgres import free_port
from tests.processes import holding
from tests.service.browser import looks, search, settled, turn_to
from tests.service.serving import serving

VIEWS = ["Bundles", "Findings", "Drivers", "Rules", "Runs"]


@pytest.fixture(scope="module")
def db(tmp_path_factory):
    database = rrsql.connect(tmp_path_factory.mktemp("changing") / "changing.duckdb")
    database.mine([{"x", "y"}, {"z"}] * 40, name="other", min_count=2)
    return database


@pytest.fixture(scope="module")
def url(db):
    with serving(db._store.path) as address:
        yield address


def write(name, *groups, times=40):
    """A file of baskets, in which the letters of each group go together."""
    Path(f"{name}.txt").write_text("".join(" ".join(group) + "\n" for group in [*groups, "z"]) * times)


def followed(db, name, *groups):
    write(name, *groups)
    return db.mine(Path(f"{name}.txt").absolute(), name=name, follow=True, min_count=2)


def fail(model):
    Path(f"{model.name}.txt").unlink(missing_ok=True)
    with pytest.raises(rrsql.Error):
        model.refresh()


def test_every_view_tells_of_a_failed_refresh_and_then_of_the_recovery(page, url, db):
    model = followed(db, "failing", "ab")
    page.goto(f"{url}/?model=failing&view=runs")
    expect(page.locator("#state")).to_contain_text("Source last checked")
    fail(model)
    expect(page.locator("#runs")).to_contain_text("failed")
    for view in VIEWS:
        turn_to(page, view)
        expect(page.locator("#troubles")).to_contain_text(f"failed, so this is still run {model.runs().run[1]}")
        expect(page.locator("#troubles")).to_contain_text("failing.txt")
    for groups, is_told in ((["ab", "cd"], True), (["ab"], False)):
        write("failing", *groups)
        model.refresh()
        looks(page)
        expect(page.locator("#troubles")).to_be_empty()
        assert ("Recovered from a failed refresh" in page.inner_text("#state")) == is_told


def test_a_failed_publish_and_awaiting_baskets_are_told(page, url, db):
    model = db.mine([{"a", "b"}, {"c"}] * 40, name="published", min_count=2)
    Path("out").mkdir()
    model.publish(output="out/rules.csv")
    page.goto(f"{url}/?model=published")
    expect(page.locator("#routine")).to_contain_text("Published to")
    model.append([{"a", "b"}] * 3)
    looks(page)
    expect(page.locator("#troubles")).to_contain_text("in no answer here: 3 appended baskets")
    shutil.rmtree("out")
    with pytest.raises(rrsql.Error):
        model.refresh()
    looks(page)
    expect(page.locator("#troubles p")).to_contain_text(["Publishing failed", f"has run {model.runs().run[1]}"])
    expect(page.locator("#state")).not_to_contain_text("Published to")
    Path("out").mkdir()
    model.refresh()
    looks(page)
    expect(page.locator("#troubles")).to_be_empty()


def test_a_failed_snapshot_is_told(page):
    model = (own := rrsql.connect("own.duckdb")).mine([{"a", "b"}, {"c"}] * 40, min_count=2)
    Path("out").mkdir()
    own.snapshot("out/readers.duckdb")
    shutil.rmtree("out")
    with pytest.raises(rrsql.Error):
        model.refresh(min_count=3)
    with serving("own.duckdb") as address:
        page.goto(address)
        expect(page.locator("#troubles p")).to_contain_text(["Writing the snapshot failed"])


def test_a_held_database_is_told_only_while_it_is_held(page, url, db):
    with holding(db._store.path):
        page.goto(f"{url}/?model=other&view=findings")
        expect(page.locator("#troubles")).to_contain_text("held by another client")
        expect(page.locator("#answer li")).to_have_count(1)
    looks(page)
    expect(page.locator("body")).not_to_contain_text("held by")


def test_a_model_that_was_refreshed_meanwhile_is_current_when_one_comes_back(page, url, db):
    model = followed(db, "left", "ab")
    page.goto(f"{url}/?model=left&view=findings")
    expect(page.locator("#headline")).to_have_text("1 finding")
    page.get_by_label("Model").select_option("other")
    write("left", "ab", "cd")
    model.refresh()
    page.go_back()
    expect(page.locator("#headline")).to_have_text("2 findings")


def test_an_answer_from_a_newer_run_brings_the_whole_page_up_to_date(page, url, db):
    model = followed(db, "overtaken", "ab")
    page.clock.install()
    page.goto(f"{url}/?model=overtaken")
    settled(page).clock.pause_at(page.evaluate("Date.now() / 1000 + 1"))
    write("overtaken", "ab", "cd")
    model.refresh()
    turn_to(page, "Findings")
    expect(page.locator("#headline")).to_have_text("2 findings")
    assert page.inner_text("#facts").startswith("120 baskets")


def test_a_model_that_is_dropped_and_mined_again_under_its_run_number(page, url, db):
    model = followed(db, "again", "ab")
    number = model.runs().run[0]
    page.goto(f"{url}/?model=again&view=findings")
    expect(page.locator("#answer .item")).to_have_text(["b", "a"])
    model.drop()
    assert followed(db, "again", "cd").runs().run[0] == number
    expect(page.locator("#answer .item")).to_have_text(["d", "c"])
    model.drop()
    looks(page)
    expect(page.locator("#start")).to_contain_text('There is no model "again"')
    assert (page.inner_text("#facts"), page.inner_text("#state").strip(), page.title()) == ("", "", "rrsql")
    expect(page.locator("main")).to_be_hidden()


def test_a_failed_request_leaves_no_count_and_its_error_does_not_last(page, url):
    page.goto(f"{url}/?model=other&view=findings")
    expect(page.locator("#headline")).to_have_text("1 finding")
    page.route("**/explorer/findings*", lambda route: route.abort())
    page.get_by_label("Least confidence").press("PageUp")
    expect(page.locator("#headline")).to_have_text("No answer")
    page.get_by_role("button", name="Download the findings as CSV").click()
    expect(page.locator("#downloads")).to_contain_text("was not downloaded")
    page.unroute("**/explorer/findings*")
    expect(page.locator("#headline")).to_have_text("1 finding")
    page.get_by_label("Least confidence").press("PageUp")
    expect(settled(page).locator("body")).not_to_contain_text("does not answer")


def test_a_server_that_stops_and_comes_back_with_another_token(page):
    rrsql.connect("own.duckdb").mine([{"a", "b"}, {"c"}] * 40, min_count=2)
    port = ("--port", str(free_port()))

    def enter(token):
        page.get_by_label("RRSQL_TOKEN").fill(token)
        page.keyboard.press("Enter")

    with serving("own.duckdb", *port, token="first") as address:
        page.goto(address)
        enter("first")
        expect(page.locator("#headline")).to_have_text("1 bundle")
    expect(page.locator("#troubles")).to_contain_text("does not answer")
    expect(page.locator("#troubles")).to_contain_text("may be out of date")
    with serving("own.duckdb", *port, token="second"):
        expect(page.locator("#token")).to_contain_text("The last token was refused", use_inner_text=True)
        expect(page.locator("main")).to_be_hidden()
        enter("second")
        expect(page.locator("#headline")).to_be_visible()
        expect(page.locator("#troubles")).to_be_empty()


def test_an_item_that_is_gone_can_stay_left_out(page, url, db):
    model = followed(db, "lost", "ab", "cd")
    page.goto(f"{url}/?model=lost&view=findings&without=c")
    expect(page.locator("#headline b")).to_have_text("1")
    write("lost", "ab", "ef")
    model.refresh()
    for step in (lambda: looks(page), page.reload):
        step()
        expect(page.locator("#headline b")).to_have_text("2")
        expect(page.locator("#filters")).to_contain_text("c (not in this run)")
    page.goto(f"{url}/?model=lost&view=findings&left=c&right=d&behind=both")
    expect(settled(page).locator("#chosen p")).to_contain_text(["This run lacks the rule"])
    expect(page.locator("#chosen p")).to_have_count(1)


SEEN = """() => {
  const shown = (selector) => [...document.querySelectorAll(selector)].filter((part) => part.checkVisibility());
  return [
    document.title,
    shown("header, #routine, #troubles, #start, #refusal, main").map((part) => part.innerText),
    shown("select, input[type=number], #confidence").map((field) => field.value),
    shown('[aria-pressed="true"], [aria-current="true"], svg title').map((part) => part.textContent),
  ];
}"""


class Walk:
    """Random steps of a user, and of whoever refreshes the two models."""

    def __init__(self, page, db, seed):
        self.page, self.db, self.chance = page, db, random.Random(seed)
        self.names = [f"walk{seed}{letter}" for letter in "ab"]

    def groups(self):
        return self.chance.sample(["ab", "abc", "cd", "ef", "efg", "hi", "a", "e"], 4)

    def refresh(self, name):
        with suppress(rrsql.NotFoundError):
            model = self.db.model(name)
            write(name, *self.groups(), times=self.chance.randint(30, 60))
            return model.refresh()
        return followed(self.db, name, *self.groups())

    def drop(self, name):
        with suppress(rrsql.NotFoundError):
            self.db.model(name).drop()
        if self.chance.random() < 0.6:
            followed(self.db, name, *self.groups())

    def fail(self, name):
        with suppress(rrsql.NotFoundError):
            fail(self.db.model(name))

    def switch(self, name):
        if name in self.page.locator("#model option").all_text_contents():
            self.page.get_by_label("Model").select_option(name)

    def back(self, _):
        if self.page.evaluate("navigation.canGoBack"):
            self.page.evaluate("navigation.back().finished.then(() => null)")

    def click(self, _):
        where = self.chance.choice(["#views button", "#answer [tabindex]", "#size button, #whose button, .chip, .node"])
        if controls := self.page.locator(where).filter(visible=True).all():
            self.chance.choice(controls).click()

    def filter(self, _):
        if self.page.locator("main").is_visible():
            search(self.page, "")
            for menu in self.page.locator("#filters select").all()[:1]:
                menu.select_option(index=self.chance.randrange(menu.locator("option").count()))

    def slide(self, _):
        if sliders := self.page.locator("[type=range]").filter(visible=True).all():
            self.chance.choice(sliders).press(self.chance.choice(["PageUp", "PageDown", "End"]))

    def step(self):
        kinds = [self.refresh, self.drop, self.fail, self.switch, self.back, self.click, self.filter, self.slide]
        (kind,) = self.chance.choices(kinds, [3, 1, 1, 2, 3, 6, 2, 2])
        kind(self.chance.choice(self.names))
        return kind.__name__


@pytest.mark.parametrize("seed", range(2))
def test_after_any_steps_the_page_equals_a_fresh_load_of_its_url(page, browser, url, db, seed):
    walk, steps = Walk(page, db, seed), []
    list(map(walk.refresh, walk.names))
    fresh = browser.new_page(viewport=page.viewport_size)
    settled(page.goto(f"{url}/?model={walk.names[0]}") and page)
    for _ in range(40):
        steps.append(walk.step())
        looks(page)
        fresh.goto(page.url)
        assert settled(page).evaluate(SEEN) == settled(fresh).evaluate(SEEN), (page.url, steps)
    fresh.close()
