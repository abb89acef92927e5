-- Returns a count that at least $limit filtered itemsets reach, or no row. It looks only at closed sets and generators.
WITH stored AS (
    SELECT items, count FROM {{rrsql.closed_sets}} WHERE model = {{the_model}} AND mns = count
    UNION ALL
    SELECT items, count FROM {{rrsql.generators}} WHERE model = {{the_model}}
)
SELECT count FROM (SELECT count, list_transform(items, lambda name: encode(name)) AS items FROM stored)
WHERE len(items) BETWEEN coalesce($min_size::BIGINT, 1) AND coalesce($max_size::BIGINT, 2147483647)
    AND list_has_all(items, list_transform($item::VARCHAR[], lambda name: encode(name)))
    AND NOT list_has_any(items, list_transform($without::VARCHAR[], lambda name: encode(name)))
ORDER BY count DESC LIMIT 1 OFFSET greatest(0, $limit - 1)
