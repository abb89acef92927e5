-- The rule Y → X ∖ Y of each row of `pairs`.
SELECT
    y.items AS antecedent, list_filter(x.items, lambda i: NOT list_contains(y.items, i)) AS consequent,
    pairs.count, pairs.generator_count AS antecedent_count, pairs.consequent_count, pairs.closed_id
FROM pairs
JOIN {{rrsql._closed_sets}} AS x ON x.id = pairs.closed_id AND x.run = (SELECT run FROM lattice)
JOIN {{rrsql._generators}} AS y ON y.id = pairs.generator_id AND y.run = (SELECT run FROM lattice)
