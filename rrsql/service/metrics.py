"""Reports the models' state in Prometheus's format. It reads the database, so it counts the runs of every process."""

from prometheus_client import CollectorRegistry, Counter, Gauge, generate_latest

from rrsql.questions import database as questions
from rrsql.store.access import Store

_METRICS = (
    (Gauge, "last_run_timestamp_seconds", "When the current run was stored, in Unix time"),
    (Gauge, "last_check_timestamp_seconds", "When the source was last seen to match the current run, in Unix time"),
    (Gauge, "last_run_age_seconds", "Time since the current run was stored"),
    (Gauge, "last_check_age_seconds", "Time since the source was last seen to match the current run"),
    (Gauge, "last_run_duration_seconds", "How long the current run took"),
    (Counter, "run_failures", "Runs that failed"),
    (Gauge, "baskets", "Baskets in the current run"),
    (Gauge, "closed_sets", "Closed sets in the current run"),
    (Gauge, "generators", "Generators in the current run"),
    (Gauge, "baskets_awaiting", "Baskets that were appended and are not mined yet"),
    (Counter, "publish_failures", "Attempts to publish a run's rules that failed"),
    (Gauge, "publish_behind", "1 if the published rules are not those of the current run"),
    (Counter, "snapshot_failures", "Attempts to write the snapshot that failed"),
    (Gauge, "snapshot_behind", "1 if the last attempt to write the snapshot failed"),
)


def exposition(store: Store) -> bytes:
    rows = questions.metrics(store)
    registry = CollectorRegistry()
    for place, (kind, name, meaning) in enumerate(_METRICS, 1):
        metric = kind(f"rrsql_{name}", meaning, ["model"], registry=registry)
        for row in (row for row in rows if row[place] is not None):
            metric.labels(row[0]).inc(row[place])
    # A counter's creation time would be that of this request.
    return b"".join(line for line in generate_latest(registry).splitlines(True) if b"failures_created" not in line[:40])
