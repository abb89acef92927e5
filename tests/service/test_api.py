import shutil
import subprocess
import sys
from pathlib import Path

import duckdb
import httpx
import pytest
from prometheus_client.parser import text_string_to_metric_families

import rrsql
from rrsql.service.request_guard import MAX_BODY
from tests.helpers import baskets_of, run
from tests.processes import SLOW_MINER, eventually, plain
from tests.service.serving import serving

SHOP = "/api/models/shop"


@pytest.fixture(scope="module")
def path(shop_file, tmp_path_factory):
    return shutil.copy(shop_file, tmp_path_factory.mktemp("served"))


@pytest.fixture(scope="module")
def client(path):
    with (
        serving(path, "--timeout", "2", "--allow-host", "rules.test") as url,
        httpx.Client(base_url=url, timeout=60) as opened,
    ):
        yield opened


@pytest.mark.parametrize(
    ("route", "options"),
    [
        ("rules", {"confidence": "2/3"}),
        ("rules", {"confidence": "0.5", "basis": "bstar", "antecedent": ["pasta"], "sort": "lift", "measure": "zhang"}),
        ("rules", {"confidence": "50%", "item": ["gin", "limes"]}),
        ("rules", {"confidence": "0.5", "target": "tonic"}),
        ("rules", {"basis": "dg"}),
        ("rules", {"basis": "productive", "support": "2%"}),
        ("findings", {}),
        ("findings", {"size_test": False}),
        ("bundles", {}),
        ("bundles", {"item": ["gin"], "sort": "count"}),
        ("findings", {"item": ["gin"], "alpha": 0.01, "min_count": 200, "measure": "jaccard"}),
        ("itemsets", {"maximal": True, "without": ["milk"]}),
        ("profile", {}),
        ("baskets", {"item": ["gin"], "without": ["tonic"]}),
        ("explain", {"antecedent": ["gin"], "consequent": ["tonic"], "confidence": 0.8}),
        ("recommend", {"item": ["burgers", "beer"], "confidence": 0.3}),
    ],
)
def test_routes_answer_as_python_does(client, shop_file, route, options):
    expected = (
        getattr(rrsql.connect(shop_file).model(), route)(**options).replace({float("nan"): None}).to_dict("records")
    )
    assert expected
    assert client.get(f"{SHOP}/{route}", params=options | {"limit": 1000}).json()["rows"] == expected


def test_findings_are_compared_with_posted_baskets(client, shop_file):
    baskets = [["gin"], ["gin", "tonic"], ["limes"]] * 30
    expected = rrsql.connect(shop_file).model().compare(baskets, consequent="tonic").to_dict("records")
    answer = client.post(f"{SHOP}/compare?consequent=tonic", json={"baskets": baskets}).json()
    assert answer["rows"][0] == expected[0]
    assert (answer["total"], "0 within chance, 2 weaker" in answer["notes"][0]) == (len(expected), True)
    assert "No other basket has " in client.post(f"{SHOP}/compare", json={"baskets": baskets}).json()["notes"][-1]


def test_notes_come_with_the_rows(client):
    assert "findings" in client.get(f"{SHOP}/rules?confidence=0.5&item=gin").json()["notes"][0]
    assert "No findings" in client.get(f"{SHOP}/findings?item=soap").json()["notes"][0]
    assert "notes" not in client.get(f"{SHOP}/findings?size_test=false").json()
    assert "4 links that basket size could explain" in client.get(f"{SHOP}/findings").json()["notes"][0]


def test_pages_and_infinity(client):
    whole = client.get(f"{SHOP}/closed-sets", params={"limit": 1000}).json()
    assert client.get(f"{SHOP}/closed-sets?limit=7&offset=3").json() == {"total": 421, "rows": whole["rows"][3:10]}
    assert client.get(f"{SHOP}/closed-sets?offset=999").json() == {"total": 421, "rows": []}
    assert client.get(f"{SHOP}/rules?confidence=1&measure=conviction").json()["rows"][0]["conviction"] is None
    assert client.get(SHOP).json() in client.get("/api/models").json()["rows"]


@pytest.mark.parametrize(
    ("route", "command", "status"),
    [
        ("shop/rules?confidence=80", "rules shop --confidence 80", 400),
        ("shop/rules", "rules shop", 400),
        ("nope/rules?confidence=1", "rules nope --confidence 1", 404),
        ("shop/rules?confidence=1&antecedent=bred", "rules shop --confidence 1 --if bred", 404),
    ],
)
def test_a_mistake_gets_the_command_lines_message(client, path, route, command, status):
    response = client.get(f"/api/models/{route}")
    said = run(*command.split(), "--db", path, code=2 if status == 400 else 1).stderr
    assert (response.status_code, f"Error: {response.json()['detail']}\n") == (status, said)


def test_limits(client):
    assert client.get(f"{SHOP}/rules?confidence=1&limit=10001").status_code == 400
    body = b'{"baskets": [["' + b"x" * MAX_BODY + b'"]]}'
    for content in (body, iter([body])):
        response = client.post(f"{SHOP}/baskets", content=content, headers={"Content-Type": "application/json"})
        assert response.status_code == 413


def test_a_post_to_a_held_database_is_a_503(client, path):
    with duckdb.connect(path):
        response = client.post(f"{SHOP}/baskets", json={"baskets": [["gin"]]})
        assert (response.status_code, response.headers["Retry-After"]) == (503, "1")
        assert client.get("/healthz").status_code == 200


@pytest.mark.parametrize(
    ("headers", "status"),
    [
        ({"Host": "elsewhere.test"}, 403),
        ({"Host": "localhost.elsewhere.test:80"}, 403),
        ({"Origin": "http://elsewhere.test"}, 403),
        ({"Origin": "http://127.0.0.1:1"}, 403),
        ({"Origin": "null"}, 403),
        ({"Sec-Fetch-Site": "cross-site"}, 403),
        ({"Host": "localhost:8000", "Origin": "http://localhost:8000"}, 200),
        ({"Host": "[::1]:8000"}, 200),
        ({"Host": "rules.test", "Origin": "https://rules.test"}, 200),
    ],
)
@pytest.mark.first(1)
def test_host_and_origin(client, headers, status):
    assert client.get(SHOP, headers=headers).status_code == status
    assert client.post(f"{SHOP}/refresh", headers=headers).status_code == (202 if status == 200 else status)


@pytest.mark.slow
def test_a_token(shop_file):
    assert "RRSQL_TOKEN" in run("serve", "--db", shop_file, "--host", "0.0.0.0", code=2, process=True).stderr
    with serving(shop_file, token="s3cret") as url:
        for route in (SHOP, "/metrics", "/explorer/items?model=shop"):
            sent = [{}, {"Authorization": "Bearer wrong"}, {"Authorization": "Bearer s3cret"}]
            assert [httpx.get(url + route, headers=headers).status_code for headers in sent] == [401, 401, 200]
        assert httpx.get(f"{url}/healthz").status_code == 200
        described = httpx.get(f"{url}/openapi.json", headers=sent[-1]).json()
        assert described["components"]["securitySchemes"]["token"]["scheme"] == "bearer"
        assert (described["security"], described["paths"]["/healthz"]["get"]["security"]) == ([{"token": []}], [])
        assert (
            "could not listen"
            in run("serve", "--db", shop_file, "--port", url.split(":")[-1], code=1, process=True).stderr
        )


@pytest.mark.slow
def test_posting_and_refreshing_while_reads_go_on():
    rrsql.connect("mining.duckdb").mine(baskets_of("ab a"), name="a/b", min_count=1)
    with serving("mining.duckdb", command=SLOW_MINER) as url, httpx.Client(base_url=url, timeout=60) as client:

        def post(baskets):
            return client.post("/api/models/a%2Fb/baskets", json={"baskets": baskets}, headers={"Idempotency-Key": "k"})

        assert [post([["c", 7], []]).json() for _ in range(2)] == [{"appended": 2}, {"appended": 0}]
        assert post([["d"]]).status_code == 400
        assert plain("select count(*) from rrsql._baskets") == [(4,)]
        assert client.post("/api/models/a%2Fb/refresh").status_code == 202
        eventually(Path("mining").exists)
        assert client.get("/api/models/a%2Fb").json()["baskets"] == 2
        Path("go").touch()
        eventually(lambda: client.get("/api/models/a%2Fb").json()["baskets"] == 4)
        changes = client.get("/api/models/a%2Fb/diff?confidence=1").json()["rows"]
        assert ("added", ["7"], ["c"]) in [(row["change"], row["antecedent"], row["consequent"]) for row in changes]
        client.post("/api/models/a%2Fb/refresh?min_count=99")
        eventually(lambda: client.get("/api/models/a%2Fb/runs").json()["rows"][0]["status"] == "failed")
        families = text_string_to_metric_families(client.get("/metrics").text)
        found = {sample.name: sample.value for family in families for sample in family.samples}
    assert (found["rrsql_run_failures_total"], found["rrsql_baskets"], found["rrsql_closed_sets"]) == (1, 4, 4)
    assert min(found["rrsql_last_run_age_seconds"], found["rrsql_last_run_duration_seconds"]) > 0


@pytest.mark.slow
def test_schemathesis_finds_no_server_error(shop_file):
    shutil.copy(shop_file, "mining.duckdb")
    # Left to itself it would hardly ever name the model, and would get nothing but 404.
    Path("schemathesis.toml").write_text('[parameters]\n"path.model" = "shop"\n')
    with serving("mining.duckdb") as url:
        options = "--checks not_a_server_error,response_schema_conformance --max-examples 15 --seed 1"
        command = [Path(sys.executable).with_name("schemathesis"), "run", f"{url}/openapi.json", *options.split()]
        done = subprocess.run([*command, "--phases", "examples,fuzzing"], capture_output=True, text=True)
    assert done.returncode == 0, done.stdout
