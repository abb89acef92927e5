-- Returns the rows of the table or CTE that `rules` names, with the measures that follow from their counts.
-- n counts all baskets, a those with the antecedent, c those with the consequent, and u those with both.
CREATE MACRO with_measures(model, rules, runs_ago := 0, min_count := NULL) AS TABLE
WITH {{any_run}}
SELECT
    * EXCLUDE (n, a, c, u),
    (u * n - a * c)::DOUBLE / (n * n) AS leverage,
    CASE WHEN u = a THEN 'inf'::DOUBLE ELSE (a * (n - c))::DOUBLE / (n * (a - u)) END AS conviction,
    u::DOUBLE / (a + c - u) AS jaccard,
    (u::DOUBLE / a + u::DOUBLE / c) / 2 AS kulczynski,
    coalesce((u * n - a * c)::DOUBLE / nullif(a * (n - c), 0), 0) AS certainty,
    coalesce((u * n - a * c)::DOUBLE / nullif(greatest(u * (n - a), a * (c - u)), 0), 0) AS zhang,
    coalesce(n * pow(u * n - a * c, 2) / nullif((a * (n - a))::DOUBLE * (c * (n - c)), 0), 0) AS chi_squared
FROM (
    SELECT *, (SELECT baskets FROM lattice) AS n, antecedent_count AS a, consequent_count AS c, count AS u
    FROM query_table(rules)
)
