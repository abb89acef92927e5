-- Gives a SELECT of the rule Y → X ∖ Y for each row of `pairs`, to which a WHERE on `x` and `y` may be added. It needs
-- the CTEs `lattice` and `pairs`, which has the columns of confident_pairs.sql.
SELECT
    y.items AS antecedent, list_filter(x.items, lambda i: NOT list_contains(y.items, i)) AS consequent,
    pairs.count, pairs.generator_count AS antecedent_count, pairs.consequent_count, pairs.closed_id
FROM pairs
JOIN {{rrsql._closed_sets}} AS x ON x.id = pairs.closed_id AND x.run = (SELECT run FROM lattice)
JOIN {{rrsql._generators}} AS y ON y.id = pairs.generator_id AND y.run = (SELECT run FROM lattice)
