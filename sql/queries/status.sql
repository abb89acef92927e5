-- Returns the view `models` with what is known only outside the database: the failures that wait to be stored, and,
-- from the JSON list $outside, what a refresh is waiting for and what is wrong with a publishing target.
SELECT
    m.* EXCLUDE (max_size, targets, snapshot) REPLACE (
        greatest(m.failed_at, pending.failed_at) AS failed_at,
        CASE
            WHEN pending.failed_at > m.failed_at OR m.failed_at IS NULL
                THEN coalesce(pending.error, outside.target_fault)
            ELSE coalesce(outside.target_fault, m.error)
        END AS error,
        CASE WHEN outside.target_fault IS NULL THEN m.published_run END AS published_run
    ),
    outside.waiting, m.max_size, m.targets, m.snapshot
FROM {{rrsql.models}} AS m
LEFT JOIN (
    SELECT model COLLATE C AS model, max(started_at) AS failed_at, arg_max(error, started_at) AS error
    FROM ({{pending_failures}}) GROUP BY 1
) AS pending ON pending.model = m.model
LEFT JOIN (
    SELECT unnest($outside::JSON::STRUCT(model VARCHAR, waiting VARCHAR, target_fault VARCHAR)[], recursive := true)
) AS outside ON outside.model COLLATE C = m.model
WHERE $model::VARCHAR IS NULL OR m.model = {{the_model}}
ORDER BY encode(m.model) ASC
