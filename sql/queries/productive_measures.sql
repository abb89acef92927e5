-- Returns one productive rule with the measures that need no lattice.
WITH chosen AS (
    SELECT * EXCLUDE (y, z)
    FROM (SELECT *, {{sides_as_bytes}} FROM {{rrsql.productive_rules}}($model, min_count := $min_count))
    WHERE {{item_filters}} AND len(antecedent) = len($antecedent::VARCHAR[])
)
FROM {{rrsql.with_measures}}($model, 'chosen')
