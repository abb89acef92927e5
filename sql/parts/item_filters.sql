-- Gives the condition that a rule passes the filters $antecedent, $consequent, $item, $without, $min_size and $max_size.
-- An empty filter passes all. It needs the columns `antecedent` and `consequent`, and those of sides_as_bytes.sql.
(len($antecedent::VARCHAR[]) = 0 OR list_has_all(y, list_transform($antecedent::VARCHAR[], lambda name: encode(name))))
AND (len($consequent::VARCHAR[]) = 0 OR list_has_all(z, list_transform($consequent::VARCHAR[], lambda name: encode(name))))
AND (len($item::VARCHAR[]) = 0 OR list_has_all(y || z, list_transform($item::VARCHAR[], lambda name: encode(name))))
AND (len($without::VARCHAR[]) = 0 OR NOT list_has_any(y || z, list_transform($without::VARCHAR[], lambda name: encode(name))))
AND ($min_size::BIGINT IS NULL OR len(antecedent) + len(consequent) >= $min_size::BIGINT)
AND ($max_size::BIGINT IS NULL OR len(antecedent) + len(consequent) <= $max_size::BIGINT)
