-- Returns a count that at least $limit filtered itemsets of $run reach, or no row. It looks only at closed sets and
-- generators.
WITH
lattice AS MATERIALIZED (
    SELECT list_transform(names, lambda name: encode(name)) AS names, max_size FROM {{rrsql._lattices}} WHERE run = $run
),
stored AS (
    SELECT items, count FROM {{rrsql._closed_sets}} WHERE run = $run AND mns = count
    UNION ALL
    SELECT items, count FROM {{rrsql._generators}} WHERE run = $run
)
SELECT count
FROM (SELECT count, list_select((SELECT names FROM lattice), list_transform(items, lambda i: i + 1)) AS items FROM stored)
WHERE len(items) BETWEEN coalesce($min_size::BIGINT, 1) AND coalesce($max_size::BIGINT, (SELECT max_size FROM lattice), 2147483647)
    AND list_has_all(items, list_transform($item::VARCHAR[], lambda name: encode(name)))
    AND NOT list_has_any(items, list_transform($without::VARCHAR[], lambda name: encode(name)))
ORDER BY count DESC LIMIT 1 OFFSET greatest(0, $limit - 1)
