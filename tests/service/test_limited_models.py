"""A model with a cap or a target, over HTTP and in the explorer."""

import shlex

import httpx
import pytest
from playwright.sync_api import expect

import rrsql
from rrsql.outputs.sentences import driver_sentence
from tests.helpers import DATA, rows, run
from tests.service.browser import csv_rows, downloaded, search, turn_to
from tests.service.serving import serving


@pytest.fixture(scope="module")
def db(tmp_path_factory):
    database = rrsql.connect(tmp_path_factory.mktemp("limited") / "limited.duckdb")
    database.mine(DATA / "customers.csv", name="aimed", layout="table", target="churned=yes")
    database.mine(DATA / "shop.txt", name="capped", min_count=100, max_size=3)
    return database


@pytest.fixture(scope="module")
def url(db):
    with serving(db._store.path) as address:
        yield address


@pytest.mark.slow
def test_routes(url, db):
    with httpx.Client(base_url=f"{url}/api/models/", timeout=60) as client:
        status = client.get("aimed").json()
        assert (status["max_size"], status["targets"], status["closed_sets"]) == (4, ["churned=yes"], None)
        assert client.get("aimed/drivers").json()["rows"] == db.model("aimed").drivers().to_dict("records")
        page = client.get("capped/drivers", params={"target": "pasta", "limit": 1}).json()
        assert page["rows"] == db.model("capped").drivers("pasta", limit=1).to_dict("records")
        assert client.get("aimed/drivers.html").text.count("<li>") == 3
        for _ in range(2):
            offers = client.get("aimed/recommend", params={"item": "complaints=several"}).json()
            assert ([row["item"] for row in offers["rows"]], len(offers["notes"])) == (["churned=yes"], 1)
        for route in ("capped/rules?confidence=0.5", "capped/closed-sets", "capped/profile", "aimed/bundles"):
            refusal = client.get(route)
            assert (refusal.status_code, "mine again" in refusal.json()["detail"]) == (400, True)
        metrics = client.get(f"{url}/metrics").text
        assert ('rrsql_generators{model="aimed"}' in metrics, "rrsql_closed_sets{" in metrics) == (True, False)


@pytest.mark.parametrize(("name", "limits"), [("aimed", "4 items that predict churned=yes"), ("capped", "3 items")])
def test_the_explorer_shows_the_limits_and_says_why_there_is_no_basis(page, url, db, name, limits):
    page.goto(f"{url}/?model={name}&view=findings")
    expect(page.locator("#facts")).to_contain_text(f"only rules of at most {limits}")
    expect(page.locator("#headline b")).to_have_text(str(len(found := db.model(name).findings())))
    page.locator("#answer li").first.click()
    expect(page.locator("#counts")).to_contain_text(f"It holds in {found['count'][0]:,} of")
    expect(page.locator("#lattice")).to_be_hidden()
    page.get_by_role("button", name="Rules", exact=True).click()
    expect(page.locator("#refusal")).to_contain_text("this needs the whole lattice")
    expect(page.locator("#refusal")).to_contain_text("It has findings and drivers. For this question, mine again")
    expect(page.locator("main")).to_be_hidden()
    turn_to(page, "Bundles")
    expect(page.locator("#refusal" if name == "aimed" else "#headline")).to_contain_text(
        "this needs the rules that predict any item" if name == "aimed" else "bundles"
    )
    page.get_by_role("button", name="Runs", exact=True).click()
    expect(page.locator("#runs")).to_contain_text("succeeded")
    expect(page.locator("#refusal")).to_be_hidden()


def test_a_model_with_a_target_opens_on_its_drivers(page, url, db):
    model = db.model("aimed")
    overall = model.findings().consequent_count[0] / model.runs().baskets[0]
    page.goto(f"{url}/?model=capped&view=findings")
    page.get_by_label("Model").select_option("aimed")
    for without in (None, model.drivers().antecedent[0][0]):
        if without:
            search(page, without)
        drivers = model.drivers(without=without)
        said = [driver_sentence(driver | {"overall": overall}) for driver in drivers.to_dict("records")]
        expect(page.locator("#answer .sentence")).to_have_text(said)
        assert csv_rows(file := downloaded(page, "drivers as CSV")) == rows(drivers)
        assert rows(db.sql(page.inner_text("#sql"))) == rows(model.findings(without=without))
        _, *command = shlex.split(page.inner_text("#more pre"))
        assert run(*command, "--db", db._store.path, "--format=csv").stdout == file.read_text("utf-8-sig")
    page.locator("#answer li").first.click()
    page.get_by_label("Its chart by").select_option("region")
    expect(page.locator("#chart .group")).to_have_count(4)


def test_any_other_model_asks_for_the_target(page, url, db):
    page.goto(f"{url}/?model=capped&view=drivers")
    expect(page.locator("#answer")).to_contain_text("Find the item to explain")
    search(page, "pasta")
    expect(page.locator("#headline")).to_have_text(f"{len(db.model('capped').drivers('pasta'))} drivers of pasta")
