-- Each row is one attempt to mine a model, whether it succeeded or failed.
CREATE VIEW runs AS
SELECT
    model, run, status, started_at, seconds, error, read_seconds, mine_seconds, publish_seconds,
    baskets, items, min_count, closed_sets, generators, edges, intervals, version
FROM {{rrsql._runs}}
