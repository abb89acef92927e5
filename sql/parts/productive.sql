-- Gives the CTEs `productive`, the run's productive rules with their sides as ranks, and `whole_run(run)`, which raises
-- an error if they were too many to store at this count. It needs the CTE `lattice` and the argument `min_count`. The
-- excess is one quotient of whole numbers, so that equal excesses compare equal.
whole_run AS MATERIALIZED (
    SELECT CASE
        WHEN least_count >= productive_min_count OR run IS NULL THEN run
        ELSE error(concat('productive rules are stored only from min_count := ', productive_min_count))
    END AS run
    FROM lattice
),
productive AS (
    SELECT
        y.items AS antecedent, [p.item] AS consequent, p.count, p.generator_count AS antecedent_count,
        (SELECT baskets FROM lattice) - (SELECT absences FROM lattice)[p.item + 1] AS consequent_count,
        p.baseline_count::DOUBLE / p.baseline_of AS baseline,
        (p.count::BIGINT * p.baseline_of - p.generator_count::BIGINT * p.baseline_count)::DOUBLE / p.baseline_of AS excess,
        p.p_value, p.value, p.consequent_value, p.customers
    FROM {{rrsql._productive}} AS p
    JOIN {{rrsql._generators}} AS y ON y.id = p.generator_id AND y.run = (SELECT run FROM lattice)
    WHERE p.run = (SELECT run FROM whole_run) AND p.count >= {{least}}
)
