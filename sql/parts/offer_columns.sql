-- Gives a recommendation's public columns. It needs the CTE `lattice`, and a row of `best` as in offers.sql.
best.name AS item, best.count::DOUBLE / best.antecedent_count AS confidence,
(best.count * (SELECT baskets FROM lattice))::DOUBLE / (best.antecedent_count::BIGINT * best.item_count) AS lift,
best.count::BIGINT AS count,
list_select((SELECT names FROM lattice), list_transform(best.items, lambda i: i + 1)) AS antecedent
