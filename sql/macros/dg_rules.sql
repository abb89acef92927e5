-- Returns the Duquenne-Guigues basis of the exact rules: each pseudo-closed set implies the rest of its closure.
CREATE MACRO dg_rules(model, runs_ago := 0, min_count := NULL) AS TABLE
WITH
{{lattice}},
threshold AS (SELECT 1 AS gamma),
counted AS (
    SELECT
        p.items AS antecedent, list_filter(x.items, lambda i: NOT list_contains(p.items, i)) AS consequent,
        x.count, x.count AS antecedent_count, p.consequent_count
    FROM {{rrsql._implications}} AS p
    JOIN {{rrsql._closed_sets}} AS x ON x.id = p.closed_id AND x.run = (SELECT run FROM lattice)
    WHERE p.run = (SELECT run FROM lattice) AND x.count >= {{least}}
)
{{named_rules}}
