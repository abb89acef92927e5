-- A rule of `basis`, a call of a macro, that passes the filters. Each option of `Questions.rules` is a parameter.
-- A filter that is NULL or empty lets all through.
WITH
filtered AS (
    FROM {{basis}}
    WHERE (len($antecedent::VARCHAR[]) = 0 OR list_has_all(antecedent, $antecedent::VARCHAR[]))
        AND (len($consequent::VARCHAR[]) = 0 OR list_has_all(consequent, $consequent::VARCHAR[]))
        AND (len($item::VARCHAR[]) = 0 OR list_has_all(antecedent || consequent, $item::VARCHAR[]))
        AND (len($without::VARCHAR[]) = 0 OR NOT list_has_any(antecedent || consequent, $without::VARCHAR[]))
        AND ($max_size::BIGINT IS NULL OR len(antecedent) + len(consequent) <= $max_size::BIGINT)
        AND ($min_lift::DOUBLE IS NULL OR lift >= $min_lift::DOUBLE)
),
-- Each is the step before it, with its measures if they are wanted.
measured AS (FROM {{measured}}),
widened AS (FROM {{widened}}),
boosted AS (FROM {{boosted}})
SELECT {{columns}} FROM boosted
WHERE {{boost_suffices}}
ORDER BY {{sort}} confidence DESC, count DESC, antecedent, consequent
LIMIT $limit
