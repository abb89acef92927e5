-- A model and its current run.
CREATE VIEW rrsql.models AS
SELECT
    m.name AS model, m.source, m.run, r.started_at + to_microseconds((r.seconds * 1e6)::BIGINT) AS mined_at,
    l.baskets, l.min_count, r.closed_sets, r.generators, l.interval_floor
FROM rrsql._models AS m
JOIN rrsql._runs AS r ON r.run = m.run
JOIN rrsql._lattices AS l ON l.run = m.run
