-- A basket of $model's copy that has every $item and none of $without. Rows with one key are one basket. The last
-- $awaiting rows are not mined yet, and do not count.
WITH
named AS (
    SELECT
        list_distinct(list_transform($item::VARCHAR[], lambda name: encode(name))) AS wanted,
        list_transform($without::VARCHAR[], lambda name: encode(name)) AS unwanted
),
mined AS MATERIALIZED (
    SELECT
        stored.rowid AS stored_at, key COLLATE C AS key,
        row_number() OVER (ORDER BY stored.place ASC NULLS FIRST, stored.rowid ASC) AS number,
        list_intersect(
            list_transform({{copied_items}}, lambda name: encode(name)), (SELECT wanted || unwanted FROM named)
        ) AS held
    FROM {{rrsql._baskets}} AS stored WHERE model = {{the_model}}
    QUALIFY number <= count(*) OVER () - $awaiting
),
chosen AS (
    SELECT key, place, unnest(stored_at) AS stored_at
    FROM (
        SELECT key, place, stored_at
        FROM (
            SELECT key, min(number) AS place, list(stored_at) AS stored_at, flatten(list(held)) AS held
            FROM mined GROUP BY key, CASE WHEN key IS NULL THEN number END
        ), named
        WHERE list_has_all(held, wanted) AND NOT list_has_any(held, unwanted)
        ORDER BY {{by_baskets}} LIMIT $limit
    )
)
SELECT
    -- A place that is also some basket's id gets a # before it.
    coalesce(key, CASE WHEN place::VARCHAR COLLATE C IN (SELECT key FROM mined) THEN '#' ELSE '' END || place) AS basket,
    list_transform(
        list_sort(list_distinct(list_transform(items, lambda name: encode(name))), 'ASC'), lambda name: decode(name)
    ) AS items
FROM (
    SELECT chosen.key, chosen.place, flatten(list({{copied_items}})) AS items
    FROM chosen JOIN {{rrsql._baskets}} AS stored ON stored.rowid = chosen.stored_at
    GROUP BY chosen.key, chosen.place
)
ORDER BY {{by_baskets}}
