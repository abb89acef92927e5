-- Returns the basis B*: Y → X ∖ Y for closed sets Y ⊂ X with max(mxs(X)/n(Y), n(X)/bmns(Y)) < γ ≤ n(X)/n(Y).
-- Every generator of such a Y makes a representative pair with X, so those pairs are the candidates.
CREATE MACRO bstar_rules(model, confidence, runs_ago := 0, min_count := NULL) AS TABLE
WITH RECURSIVE
{{lattice}},
{{threshold}},
{{representative_pairs}},
closed_pairs AS (
    SELECT pairs.closed_id, g.closed_id AS antecedent_id, max(pairs.closed_consequent_count) AS consequent_count
    FROM pairs
    JOIN {{rrsql._generators}} AS g ON g.id = pairs.generator_id AND g.run = (SELECT run FROM lattice)
    WHERE pairs.generator_count > pairs.count
    GROUP BY ALL
),
rules AS MATERIALIZED (
    SELECT
        y.items AS antecedent, list_filter(x.items, lambda i: NOT list_contains(y.items, i)) AS consequent,
        x.count, y.count AS antecedent_count, closed_pairs.consequent_count, closed_pairs.closed_id
    FROM closed_pairs
    JOIN {{rrsql._closed_sets}} AS x ON x.id = closed_pairs.closed_id AND x.run = (SELECT run FROM lattice)
    JOIN {{rrsql._closed_sets}} AS y ON y.id = closed_pairs.antecedent_id AND y.run = (SELECT run FROM lattice)
    WHERE coalesce(x.count::DOUBLE / y.bmns, 0) < confidence::DOUBLE
),
{{counted_rules}}
{{named_rules}}
