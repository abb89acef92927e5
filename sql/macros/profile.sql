-- Returns the number of RR and B* rules at each confidence from 0.01 to 1. Each pair is counted once, under its range
-- of hundredths. Pairs below the floor are not stored, and come from one walk that ends at the floor.
CREATE MACRO profile(model, runs_ago := 0, min_count := NULL) AS TABLE
WITH RECURSIVE
{{lattice}},
threshold AS MATERIALIZED (
    SELECT interval_floor AS gamma, CASE WHEN interval_floor > 0.01 THEN run END AS walked_run FROM lattice
),
{{tree}},
walk AS (
    {{walk_start}}
    UNION ALL
    FROM (
        WITH going_on AS (FROM walk WHERE count::DOUBLE / generator_count < (SELECT gamma FROM threshold))
        {{walk_step}}
    )
),
spans AS (
    SELECT
        generator_id, count, generator_count, 100::BIGINT * count // generator_count AS highest,
        1 + greatest(100::BIGINT * mxs // generator_count, 100::BIGINT * count // generator_mns) AS lowest
    FROM (
        SELECT generator_id, count, {{mxs}}, generator_count, generator_mns
        FROM {{rrsql._intervals}} WHERE run = (SELECT run FROM lattice) AND count >= {{least}}
        UNION ALL
        SELECT generator_id, count, mxs, generator_count, generator_mns
        FROM walk WHERE count::DOUBLE / generator_count < (SELECT gamma FROM threshold)
    )
    WHERE lowest <= highest
),
-- One generator stands for each closed antecedent. Its rule in B* has the upper part of that generator's range.
delegates AS (
    SELECT min(y.id) AS generator_id, any_value(x.bmns) AS bmns
    FROM {{rrsql._generators}} AS y
    JOIN {{rrsql._closed_sets}} AS x ON x.id = y.closed_id AND x.run = (SELECT run FROM lattice)
    WHERE y.run = (SELECT run FROM lattice)
    GROUP BY x.id
),
tallies AS (
    SELECT
        lowest, highest, count(*) AS pairs,
        CASE
            WHEN delegates.generator_id IS NOT NULL AND spans.count < generator_count
            THEN greatest(lowest, 1 + 100::BIGINT * spans.count // bmns)
        END AS lowest_closed
    FROM spans LEFT JOIN delegates ON delegates.generator_id = spans.generator_id
    GROUP BY ALL
),
changes AS (
    SELECT change.hundredth, sum(change.rr) AS rr, sum(change.bstar) AS bstar
    FROM (
        SELECT unnest([
            {hundredth: lowest, rr: pairs, bstar: 0},
            {hundredth: coalesce(lowest_closed, highest + 1), rr: 0, bstar: pairs},
            {hundredth: highest + 1, rr: -pairs, bstar: -pairs}
        ]) AS change
        FROM tallies
    )
    GROUP BY ALL
)
SELECT
    steps.hundredth::DOUBLE / 100 AS confidence,
    coalesce(sum(changes.rr), 0)::BIGINT AS rr, coalesce(sum(changes.bstar), 0)::BIGINT AS bstar
FROM range(1, 101) AS steps(hundredth) LEFT JOIN changes ON changes.hundredth <= steps.hundredth
WHERE (SELECT run FROM lattice) IS NOT NULL
GROUP BY steps.hundredth
ORDER BY steps.hundredth ASC
