-- Each row is a model, with its current run, schedule and last failure. support is NULL where the min count is fixed.
-- awaiting counts the baskets appended since that run. A failure to publish or to write the snapshot is shown until
-- that succeeds.
-- A model with a max_size, and perhaps targets, is limited to those. It has no closed_sets or interval_floor.
CREATE VIEW models AS
SELECT
    m.name AS model, m.source, m.run, r.started_at + to_microseconds((r.seconds * 1e6)::BIGINT) AS mined_at,
    m.checked_at, l.baskets,
    split_part(m.support, '/', 1)::DOUBLE / split_part(m.support || '/1', '/', 2)::DOUBLE AS support,
    l.min_count, r.closed_sets, r.generators, CASE WHEN l.max_size IS NULL THEN l.interval_floor END AS interval_floor,
    m.keep_runs,
    coalesce('every ' || m.every_seconds || 's', m.cron) AS schedule, m.due_at,
    greatest(failure.failed_at, p.failed_at, s.failed_at) AS failed_at,
    CASE greatest(failure.failed_at, p.failed_at, s.failed_at)
        WHEN p.failed_at THEN p.error WHEN s.failed_at THEN s.error ELSE failure.error
    END AS error,
    (
        SELECT coalesce(sum(added.baskets), 0)::BIGINT FROM {{rrsql._loads}} AS added
        WHERE added.model COLLATE C = m.name AND added.appended AND added.loaded_at >= m.checked_at
    ) AS awaiting,
    p.target AS published_to, CASE WHEN p.outdated IS NOT TRUE THEN p.run END AS published_run,
    split_part(m.max_drop, '/', 1)::DOUBLE / split_part(m.max_drop || '/1', '/', 2)::DOUBLE AS max_drop,
    l.max_size, l.targets, s.path AS snapshot
FROM {{rrsql._models}} AS m
JOIN {{rrsql._runs}} AS r ON r.run = m.run
JOIN {{rrsql._lattices}} AS l ON l.run = m.run
LEFT JOIN {{rrsql._publications}} AS p ON p.model COLLATE C = m.name
LEFT JOIN {{rrsql._snapshot}} AS s ON true
LEFT JOIN (
    SELECT model COLLATE C AS model, arg_max(started_at, run) AS failed_at, arg_max(error, run) AS error
    FROM {{rrsql._runs}} WHERE status = 'failed' GROUP BY 1
) AS failure ON failure.model = m.name
