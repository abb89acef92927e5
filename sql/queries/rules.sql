-- A rule of `basis`, a call of a macro, that passes the filters. Each option of `Questions.rules` is a parameter.
-- A filter that is NULL or empty lets all through. Items are compared as bytes, on which no collation acts.
WITH
filtered AS (
    SELECT * EXCLUDE (y, z)
    FROM (
        SELECT *, list_transform(antecedent, lambda name: encode(name)) AS y, list_transform(consequent, lambda name: encode(name)) AS z
        FROM {{basis}}
    )
    WHERE (len($antecedent::VARCHAR[]) = 0 OR list_has_all(y, list_transform($antecedent::VARCHAR[], lambda name: encode(name))))
        AND (len($consequent::VARCHAR[]) = 0 OR list_has_all(z, list_transform($consequent::VARCHAR[], lambda name: encode(name))))
        AND (len($item::VARCHAR[]) = 0 OR list_has_all(y || z, list_transform($item::VARCHAR[], lambda name: encode(name))))
        AND (len($without::VARCHAR[]) = 0 OR NOT list_has_any(y || z, list_transform($without::VARCHAR[], lambda name: encode(name))))
        AND ($max_size::BIGINT IS NULL OR len(antecedent) + len(consequent) <= $max_size::BIGINT)
        AND ($min_lift::DOUBLE IS NULL OR lift >= $min_lift::DOUBLE)
),
-- Each is the step before it, with its measures if they are wanted. Width and boost are slow, so the limit comes
-- before them where it can.
measured AS (FROM {{measured}} {{early_limit}}),
widened AS (FROM {{widened}}),
boosted AS (FROM {{boosted}})
SELECT {{columns}} FROM boosted
WHERE {{boost_suffices}}
{{first_rules}}
