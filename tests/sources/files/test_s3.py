"""Files in S3, on a server of the tests' own."""

import gzip
import logging
import uuid
from pathlib import Path

import pytest

import rrsql
from rrsql.sources.readers.files import s3
from tests.helpers import counts, run
from tests.postgres import free_port
from tests.relay import relayed
from tests.sources.lakes import LONG, delta_table, iceberg_table, parquet

pytestmark = pytest.mark.first(1)


@pytest.fixture(scope="module")
def endpoint():
    from moto.server import ThreadedMotoServer

    logging.getLogger("werkzeug").setLevel(logging.ERROR)
    server = ThreadedMotoServer("127.0.0.1", port := free_port(), verbose=False)
    server.start()
    yield f"http://127.0.0.1:{port}"
    server.stop()


class Bucket:
    def __init__(self):
        import boto3

        self.client, self.name = boto3.client("s3"), f"b{uuid.uuid4().hex}"
        self.client.create_bucket(Bucket=self.name)
        self.url = f"s3://{self.name}"

    def put(self, key, body):
        self.client.put_object(Bucket=self.name, Key=key, Body=body)

    def upload(self, folder):
        for file in filter(Path.is_file, Path(folder).rglob("*")):
            self.put(file.as_posix(), file.read_bytes())


@pytest.fixture
def bucket(endpoint, monkeypatch):
    settings = {"ENDPOINT_URL": endpoint, "ACCESS_KEY_ID": "id", "SECRET_ACCESS_KEY": "s3cret"}
    settings |= {"REGION": "us-east-1", "DEFAULT_REGION": "us-east-1", "EC2_METADATA_DISABLED": "true"}
    for name, value in settings.items():
        monkeypatch.setenv(f"AWS_{name}", value)
    for name in ("ENDPOINT_URL_S3", "PROFILE"):
        monkeypatch.delenv(f"AWS_{name}", raising=False)
    return Bucket()


@pytest.mark.parametrize("follow", [False, True])
@pytest.mark.parametrize(
    ("path", "name", "items"),
    [
        ("in/1.csv", "1", "ab"),
        ("in", "in", "abcd"),
        ("in/", "in", "abcd"),
        ("in/*.csv", "in", "ab"),
        ("in/?.csv*", "in", "abc"),
        ("**/[13] *.csv", None, "d"),
        ("in/**/*.csv", "in", "abd"),
        ("i*", "i", "abcd"),
        ("odd[1]/1.csv", "1", "e"),
    ],
)
def test_a_file_a_folder_or_a_pattern(db, bucket, path, name, items, follow):
    bucket.put("in/1.csv", "o,p\n1,a\n1,b\n")
    bucket.put("in/2.csv.gz", gzip.compress(b"p;o\nc;1\n"))
    bucket.put("in/late/3 é.csv", "o,p\n2,d\n")
    bucket.put("odd[1]/1.csv", "o,p\n2,e\n")
    for hidden in ("in/_SUCCESS", "in/_temporary/4.csv", "in/4.csv.part", "in/empty/"):
        bucket.put(hidden, "" if hidden.endswith("/") else "o,p\n9,z\n")
    model = db.mine(f"{bucket.url}/{path}", follow=follow, **LONG)
    assert (model.name, counts(db)) == (name or bucket.name, dict.fromkeys(items, 1))
    assert not model.refresh()


@pytest.mark.slow
def test_the_objects_that_only_mark_folders_are_no_data(db, bucket):
    bucket.put("in/late/1.csv", "o,p\n1,a\n")
    for marker in ("in", "in/late", "in/late_$folder$", "nothing.csv"):
        bucket.put(marker, "")
    db.mine(f"{bucket.url}/in/", **LONG)
    assert counts(db) == {"a": 1}
    with pytest.raises(rrsql.SourceError, match="it is empty"):
        db.mine(f"{bucket.url}/nothing.csv", **LONG)


@pytest.mark.slow
def test_followed_parquet_from_the_command_line(bucket):
    parquet("sales/store=007/0.parquet", o=[1, 1], p=["a", "b"])
    bucket.upload("sales")
    flags = ["--basket=o", "--basket=store", "--item=p", "--min-count=1"]
    assert "1 baskets, 2 items" in run("mine", f"{bucket.url}/sales", "--follow", *flags, process=True).stderr
    parquet("sales/store=7/0.parquet", O=[1], P=["a"])
    bucket.upload("sales")
    assert "Read 2 baskets" in run("refresh", process=True).stderr
    assert len(rrsql.connect("mining.duckdb").model("sales").baskets("a")) == 2
    assert b"s3cret" not in Path("mining.duckdb").read_bytes()


def test_a_followed_object_is_fetched_only_when_it_has_changed(db, bucket, monkeypatch):
    fetched, fetch = [], s3.S3Place._fetch
    monkeypatch.setattr(s3.S3Place, "_fetch", lambda *arguments: fetched.append(1) or fetch(*arguments))
    bucket.put("a.csv", "o,p\n1,a\n")
    model = db.mine(f"{bucket.url}/a.csv", follow=True, **LONG)
    for item in "bcd":
        bucket.put("a.csv", f"o,p\n1,{item}\n")
        assert (model.refresh(), model.refresh(), counts(db)) == (True, False, {item: 1})
    assert len(fetched) == 4
    bucket.client.delete_object(Bucket=bucket.name, Key="a.csv")
    with pytest.raises(rrsql.NotFoundError, match="no file is at"):
        model.refresh()


def test_append_and_compare(db, bucket):
    bucket.put("in/1.csv", "o,p\n1,a\n")
    model = db.mine(f"{bucket.url}/in", **LONG)
    bucket.put("in/2.csv", "o,p\n2,b\n")
    assert [model.append(f"{bucket.url}/in/*.csv") for _ in range(2)] == [1, 0]
    assert model.compare(f"{bucket.url}/in/1.csv").empty


@pytest.mark.slow
def test_tables_of_lakes(db, bucket):
    table = delta_table("lake/delta", partition_by=["store"])
    iceberg_table("lake/iceberg")
    bucket.upload("lake")
    model = db.mine(f"{bucket.url}/lake/delta", follow=True, **LONG)
    assert (model.status().baskets[0], model.refresh()) == (50, False)
    table.delete("o < 110")
    bucket.upload("lake")
    assert (model.refresh(), model.status().baskets[0]) == (True, 40)
    for path in ("delta/store=7", "delta/*/*.parquet", "iceberg", "iceberg/data", "i*/data/**/*.parquet"):
        with pytest.raises(rrsql.SourceError, match="the Delta table" if "delta" in path else "the Iceberg table"):
            db.mine(f"{bucket.url}/lake/{path}", **LONG)


def test_mistakes(db, bucket):
    bucket.put("mixed/1.csv", "o,p\n1,a\n")
    bucket.put("mixed/2.txt", "a b\n")
    for options, words in [
        ({"source": f"{bucket.url}/nothing"}, "no file is at"),
        ({"source": "s3://no-such-bucket/a.csv"}, "no file is at"),
        ({"source": f"{bucket.url}/mixed"}, rf"Give a pattern: '{bucket.url}/mixed/\*.txt'"),
        ({"source": "s3://id:s3cret@bucket/a.csv"}, "AWS_ACCESS_KEY_ID"),
        ({"source": "t", "url": bucket.url}, "Files in S3 are a source"),
        ({"source": "gs://bucket/a.csv"}, "from a path or from s3://"),
    ]:
        with pytest.raises(rrsql.Error, match=words) as failure:
            db.mine(**options, **LONG)
        assert not any(word in str(failure.value) for word in ("s3cret", "pip install"))


@pytest.mark.slow
def test_a_frozen_server_fails_and_lets_the_process_end(bucket, endpoint, monkeypatch):
    bucket.put("a.csv", "o,p\n1,a\n")
    with relayed(endpoint) as relay:
        monkeypatch.setenv("AWS_ENDPOINT_URL", relay.url)
        relay.freeze()
        assert "could not read s3://" in run("mine", f"{bucket.url}/a.csv", "--timeout=1", code=1, timeout=300).stderr
