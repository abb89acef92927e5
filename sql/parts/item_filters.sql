-- Whether a rule's sides pass the filters. One that is NULL or empty lets all through. Items are compared as bytes, on
-- which no collation acts.
(len($antecedent::VARCHAR[]) = 0 OR list_has_all(y, list_transform($antecedent::VARCHAR[], lambda name: encode(name))))
AND (len($consequent::VARCHAR[]) = 0 OR list_has_all(z, list_transform($consequent::VARCHAR[], lambda name: encode(name))))
AND (len($item::VARCHAR[]) = 0 OR list_has_all(y || z, list_transform($item::VARCHAR[], lambda name: encode(name))))
AND (len($without::VARCHAR[]) = 0 OR NOT list_has_any(y || z, list_transform($without::VARCHAR[], lambda name: encode(name))))
AND ($max_size::BIGINT IS NULL OR len(antecedent) + len(consequent) <= $max_size::BIGINT)
