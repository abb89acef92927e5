-- One mining of a model, or one attempt at it.
CREATE VIEW runs AS
SELECT
    model, run, status, started_at, seconds, error, read_seconds, mine_seconds, publish_seconds,
    baskets, items, min_count, closed_sets, generators, edges, intervals, version
FROM {{rrsql._runs}}
