-- Returns each row of the hole `status` with what else the explorer must know: the last failure of each kind, what the
-- current run has, and the kept runs, newest first. A failure of refreshing is left out once two runs have followed it.
-- The last column has the arguments of `basket_groups.choices`.
WITH
failed AS (
    SELECT model COLLATE C AS model, max(started_at) AS started_at, arg_max(error, started_at) AS error
    FROM (
        SELECT model, started_at, error FROM {{rrsql._runs}} WHERE status = 'failed'
        UNION ALL
        SELECT model, started_at, error FROM ({{pending_failures}})
    )
    GROUP BY 1
),
attempts AS (
    SELECT r.model COLLATE C AS model, max(run) AS last_attempt,
        count(*) FILTER (status = 'succeeded' AND r.started_at > failed.started_at) AS runs_since_failure
    FROM {{rrsql._runs}} AS r LEFT JOIN failed ON failed.model = r.model COLLATE C GROUP BY 1
),
kept AS (
    SELECT model COLLATE C AS model, list(
        {
            run: run, min_count: min_count, productive_min_count: productive_min_count, max_size: max_size,
            targets: targets, has_size_test: size_test_applies IS NOT NULL
        } ORDER BY run DESC
    ) AS runs
    FROM {{rrsql._lattices}} GROUP BY 1
)
SELECT
    m.* EXCLUDE (failed_at, error), l.value, l.customers, l.baskets - coalesce(l.absences[1], 0) AS commonest,
    (SELECT count(*) FROM {{rrsql._bundles}} AS b WHERE b.run = m.run) AS bundles, kept.runs, attempts.last_attempt,
    CASE WHEN runs_since_failure < 2 THEN failed.started_at END AS refresh_failed_at,
    CASE WHEN failed.started_at > m.checked_at THEN failed.error END AS refresh_error,
    p.failed_at AS publish_failed_at, p.error AS publish_error, s.failed_at AS snapshot_failed_at, s.error AS snapshot_error,
    {
        stored_reading: own.reading, first: l.first_date, last: l.last_date,
        items: CASE WHEN own.reading::JSON ->> 'layout' = 'table' THEN l.names ELSE [] END
    } AS to_group_by
FROM ({{status}}) AS m
JOIN {{rrsql._lattices}} AS l ON l.run = m.run
JOIN {{rrsql._models}} AS own ON own.run = m.run
JOIN kept ON kept.model = m.model
JOIN attempts ON attempts.model = m.model
LEFT JOIN failed ON failed.model = m.model
LEFT JOIN {{rrsql._publications}} AS p ON p.model COLLATE C = m.model
LEFT JOIN {{rrsql._snapshot}} AS s ON true
ORDER BY encode(m.model) ASC
