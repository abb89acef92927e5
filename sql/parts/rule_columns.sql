-- Gives a rule's public columns. It needs the CTE `lattice`, the columns `antecedent` and `consequent` as ranks, and
-- the columns `count`, `antecedent_count` and `consequent_count`.
list_select((SELECT names FROM lattice), list_transform(antecedent, lambda i: i + 1)) AS antecedent,
list_select((SELECT names FROM lattice), list_transform(consequent, lambda i: i + 1)) AS consequent,
count::BIGINT AS count,
antecedent_count::BIGINT AS antecedent_count,
consequent_count::BIGINT AS consequent_count,
count::DOUBLE / (SELECT baskets FROM lattice) AS support,
count::DOUBLE / antecedent_count AS confidence,
(count * (SELECT baskets FROM lattice))::DOUBLE / (antecedent_count::BIGINT * consequent_count) AS lift
