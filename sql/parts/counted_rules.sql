-- Gives the CTE `counted`: the rows of `rules`, with any missing consequent count filled in. That is the count of the
-- consequent's closure, found by descending from X through closed sets that hold the consequent. It needs WITH
-- RECURSIVE, and the CTEs `threshold` and `rules`, which has the columns of pair_rules.sql.
closed_below AS MATERIALIZED (
    SELECT id, items, count, subsets FROM {{rrsql._closed_sets}} WHERE run = (SELECT walked_run FROM threshold)
),
descent AS (
    SELECT
        wanted.consequent, coalesce(same.count, wanted.count) AS count,
        CASE WHEN same.id IS NULL THEN wanted.closed_id END AS closed_id
    FROM (
        SELECT consequent, max(count) AS count, arg_max(closed_id, count) AS closed_id
        FROM rules WHERE consequent_count IS NULL GROUP BY consequent
    ) AS wanted
    LEFT JOIN closed_below AS same ON same.items = wanted.consequent
    UNION ALL
    SELECT edge.consequent, max(subset.count), arg_max(subset.id, subset.count)
    FROM (
        SELECT descent.consequent, unnest(superset.subsets) AS subset_id
        FROM descent JOIN closed_below AS superset ON superset.id = descent.closed_id
    ) AS edge
    JOIN closed_below AS subset ON subset.id = edge.subset_id
    WHERE list_has_all(subset.items, edge.consequent)
    GROUP BY edge.consequent
),
counted AS (
    SELECT antecedent, consequent, count, antecedent_count, consequent_count
    FROM rules WHERE consequent_count IS NOT NULL
    UNION ALL
    SELECT antecedent, consequent, count, antecedent_count, closure_count
    FROM (SELECT consequent, max(count) AS closure_count FROM descent GROUP BY consequent)
    JOIN rules USING (consequent)
)
