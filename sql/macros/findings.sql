-- Returns the productive rules with p_value ≤ alpha that pass the filters. Of rules with the same items, only the most
-- confident is kept. Their figures allow for basket size, unless `size_test` is false or the run predates that test.
-- A rule that has both an item and a category that the item falls under is left out.
-- The filters are arguments because they act before the most confident is chosen. Any other can be left to a WHERE.
-- What the default arguments do not need stands behind a constant, so that DuckDB drops it from the plan.
CREATE MACRO findings(
    model, alpha := 0.05, runs_ago := 0, min_count := NULL, antecedent_has := [], consequent_has := [], min_lift := NULL,
    size_test := true
) AS TABLE
WITH
needs(kind, size, consequents) AS (SELECT 'rules', 0, consequent_has::VARCHAR[]),
{{any_lattice}},
{{productive}},
named AS (SELECT list_concat(antecedent_has::VARCHAR[], consequent_has::VARCHAR[]) AS items),
{{check_items}},
checked AS (
    SELECT CASE
        WHEN alpha::DOUBLE > 0 AND alpha::DOUBLE <= 1 THEN run IS NOT NULL
        ELSE error(concat('alpha must be above 0 and at most 1, not ', coalesce(alpha::VARCHAR, 'NULL')))
    END AS passed
    FROM whole_run
    UNION ALL
    SELECT cardinality(of_name) IS NOT NULL FROM ranks WHERE len(list_concat(antecedent_has::VARCHAR[], consequent_has::VARCHAR[])) > 0
),
possible AS (
    SELECT
        antecedent AS y, item, count, generator_count, item_count,
        CASE WHEN size_test::BOOLEAN IS FALSE THEN baseline ELSE sized_baseline END AS baseline,
        CASE WHEN size_test::BOOLEAN IS FALSE THEN excess ELSE sized_excess END AS excess,
        CASE WHEN size_test::BOOLEAN IS FALSE THEN p_value ELSE sized_p_value END AS p_value,
        CASE WHEN size_test::BOOLEAN IS FALSE THEN rival_p_value ELSE sized_rival_p_value END AS rival_p_value,
        value, consequent_value, customers
    FROM {{rrsql._findings}} WHERE run = (SELECT run FROM whole_run) AND count >= {{least}}
    UNION ALL
    -- Only an alpha of 1 takes the rules whose p_value is 1, which are not stored a second time.
    SELECT
        antecedent, consequent[1], count, antecedent_count, consequent_count, baseline, excess, p_value, NULL,
        value, consequent_value, customers
    FROM productive WHERE alpha::DOUBLE >= 1 AND p_value >= 1 AND CASE
        WHEN (SELECT above IS NULL FROM lattice) THEN true
        ELSE NOT list_has_any(
            antecedent || consequent, flatten(list_select((SELECT above FROM lattice), [i + 1 FOR i IN antecedent || consequent]))
        )
    END
),
-- The columns are those of `rule_columns`. One join with the lattice is quicker to plan than its four subqueries.
significant AS (
    SELECT
        list_select(names, list_transform(y, lambda i: i + 1)) AS antecedent, [names[item + 1]] AS consequent,
        count::BIGINT AS count, generator_count::BIGINT AS antecedent_count, item_count::BIGINT AS consequent_count,
        count::DOUBLE / baskets AS support, count::DOUBLE / generator_count AS confidence,
        (count * baskets)::DOUBLE / (generator_count::BIGINT * item_count) AS lift,
        baseline, excess, p_value, possible.value, excess * consequent_value / count AS excess_value,
        possible.customers::BIGINT AS customers, rival_p_value, y || [item] AS together
    FROM possible, lattice WHERE p_value <= alpha::DOUBLE
)
SELECT * EXCLUDE (rival_p_value, together)
FROM significant
WHERE (min_lift::DOUBLE IS NULL OR lift >= min_lift::DOUBLE)
    AND (
        len(list_concat(antecedent_has::VARCHAR[], consequent_has::VARCHAR[], [])) = 0
        OR list_has_all([encode(name) FOR name IN antecedent], [encode(name) FOR name IN coalesce(antecedent_has::VARCHAR[], [])])
        AND list_has_all([encode(consequent[1])], [encode(name) FOR name IN coalesce(consequent_has::VARCHAR[], [])])
    )
QUALIFY CASE
    WHEN alpha::DOUBLE < 1 AND min_lift::DOUBLE IS NULL AND len(list_concat(antecedent_has::VARCHAR[], consequent_has::VARCHAR[], [])) = 0
        THEN rival_p_value > alpha::DOUBLE
    ELSE row_number() OVER (PARTITION BY list_sort(together, 'ASC') ORDER BY antecedent_count ASC, encode(consequent[1]) ASC) = 1
END
{{other_checks}}
