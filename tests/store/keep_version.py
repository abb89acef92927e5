"""`python -m tests.store.keep_version` saves a small database of the current schema version, with its answers."""

import gzip
import hashlib
import json
import tempfile
from pathlib import Path

import rrsql
from rrsql.store import access
from rrsql.store.sql import templates
from tests.helpers import baskets_of, rows

VERSIONS = Path(__file__).with_name("versions")


def answers(db):
    model = db.model("kept")
    found = {f"{basis} {gamma}": model.rules(gamma, basis) for basis in ("rr", "bstar") for gamma in (0.4, 0.75)}
    found["status"] = db.status()[["model", "baskets", "min_count", "schedule"]]
    found["diff"] = model.diff(0.75)[["change", "antecedent", "consequent"]]
    return json.loads(json.dumps({name: rows(frame) for name, frame in found.items()}))


def schema_digest():
    revisions = [file.read_text("utf-8") for file in sorted((templates.FILES / "migrations/versions").glob("*.py"))]
    return hashlib.sha256("".join(revisions + templates.definitions()).encode()).hexdigest()


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        db = rrsql.connect(Path(folder, "kept.duckdb"))
        model = db.mine(baskets_of("abcdef abcde ab ac"), name="kept", support=0.15, interval_floor=0.5)
        model.append(baskets_of("bc ad"))
        model.refresh()
        model.schedule(cron="0 3 * * *")
        kept = {"schema": schema_digest(), "answers": answers(db)}
        (VERSIONS / f"{access.REVISION}.json").write_text(json.dumps(kept) + "\n")
        packed = gzip.compress(Path(folder, "kept.duckdb").read_bytes(), mtime=0)
        (VERSIONS / f"{access.REVISION}.duckdb.gz").write_bytes(packed)
