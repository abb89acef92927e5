-- Gives the CTE `confident_pairs`: each closed set X and generator Y with γ ≤ n(X)/n(Y). It needs the CTEs `threshold`
-- and `walk` (whose rows have no consequent counts), and the arguments `confidence` and `min_count`.
confident_pairs AS (
    FROM (
        SELECT
            closed_id, generator_id, count, {{mxs}}, generator_count, generator_mns,
            consequent_count, closed_consequent_count
        FROM {{rrsql._intervals}}
        WHERE run = (SELECT stored_run FROM threshold) AND {{near_gamma}} AND count >= {{least}}
        UNION ALL
        SELECT closed_id, generator_id, count, mxs, generator_count, generator_mns, NULL, NULL
        FROM walk
    )
    WHERE count::DOUBLE / generator_count >= confidence::DOUBLE
)
