-- Gives ORDER BY and LIMIT for a list of rules. It needs their public columns, $limit, and the hole `sort`, which is
-- empty or a key and a comma. Ties go by the two sides, in code-point order.
ORDER BY {{sort}} confidence DESC, count DESC,
    list_transform(antecedent, lambda name: encode(name)) ASC, list_transform(consequent, lambda name: encode(name)) ASC
LIMIT $limit
