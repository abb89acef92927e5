-- The rules of BASIS, a call of a macro, that pass the filters. A filter that is NULL or empty lets all through.
FROM BASIS
WHERE (len($antecedent::VARCHAR[]) = 0 OR list_has_all(antecedent, $antecedent::VARCHAR[]))
    AND (len($consequent::VARCHAR[]) = 0 OR list_has_all(consequent, $consequent::VARCHAR[]))
    AND (len($item::VARCHAR[]) = 0 OR list_has_all(antecedent || consequent, $item::VARCHAR[]))
    AND (len($without::VARCHAR[]) = 0 OR NOT list_has_any(antecedent || consequent, $without::VARCHAR[]))
    AND ($max_size::BIGINT IS NULL OR len(antecedent) + len(consequent) <= $max_size::BIGINT)
    AND ($min_lift::DOUBLE IS NULL OR lift >= $min_lift::DOUBLE)
