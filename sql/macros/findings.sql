-- The productive rules with p_value ≤ alpha that pass the filters, and of those with the same items the most confident.
-- A rule that has both an item and a category that it falls under is left out.
-- The filters are arguments because they come before that choice. Any other can be left to a WHERE.
CREATE MACRO findings(
    model, alpha := 0.05, runs_ago := 0, min_count := NULL, antecedent_has := [], consequent_has := [], min_lift := NULL
) AS TABLE
WITH
{{lattice}},
{{productive}},
named AS (SELECT list_concat(antecedent_has::VARCHAR[], consequent_has::VARCHAR[]) AS items),
{{check_items}},
wanted AS MATERIALIZED (
    SELECT
        list_transform(coalesce(antecedent_has::VARCHAR[], []), lambda name: coalesce(of_name[encode(name)], -1)) AS on_left,
        list_transform(coalesce(consequent_has::VARCHAR[], []), lambda name: coalesce(of_name[encode(name)], -1)) AS on_right
    FROM ranks
),
checked AS MATERIALIZED (
    SELECT CASE
        WHEN alpha::DOUBLE > 0 AND alpha::DOUBLE <= 1 THEN run + cardinality(of_name) IS NOT NULL
        ELSE error(concat('alpha must be above 0 and at most 1, not ', coalesce(alpha::VARCHAR, 'NULL')))
    END AS passed
    FROM whole_run, ranks
),
significant AS (
    SELECT {{rule_columns}}, baseline, excess, p_value, list_sort(together, 'ASC') AS together
    FROM (
        SELECT productive.*, antecedent || consequent AS together FROM productive, wanted
        WHERE p_value <= alpha::DOUBLE AND list_has_all(antecedent, on_left) AND list_has_all(consequent, on_right)
    )
    WHERE CASE
        WHEN (SELECT above IS NULL FROM lattice) THEN true
        ELSE NOT list_has_any(together, flatten(list_select((SELECT above FROM lattice), list_transform(together, lambda i: i + 1))))
    END
)
SELECT * EXCLUDE (together, place)
FROM (
    SELECT *, row_number() OVER (PARTITION BY together ORDER BY antecedent_count ASC, encode(consequent[1]) ASC) AS place
    FROM significant WHERE lift >= coalesce(min_lift::DOUBLE, 0)
)
WHERE place = 1
{{other_checks}}
