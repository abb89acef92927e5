-- Returns the stored baskets of $model that have every $item and none of $without. Rows with the same key are one
-- basket. The last $awaiting rows have not been mined yet, and are left out.
WITH
named AS (
    SELECT
        list_distinct(list_transform($item::VARCHAR[], lambda name: encode(name))) AS wanted,
        list_transform($without::VARCHAR[], lambda name: encode(name)) AS unwanted
),
sought AS MATERIALIZED (
    SELECT list(code ORDER BY code ASC) AS codes, list(encode(name) ORDER BY code ASC) AS names
    FROM (
        SELECT unnest(names) AS name, unnest(range(len(names)))::INTEGER AS code
        FROM {{rrsql._codes}} WHERE model = {{the_model}}
    )
    WHERE list_contains((SELECT wanted || unwanted FROM named), encode(name))
),
mined AS MATERIALIZED (
    SELECT
        stored.rowid AS stored_at, key COLLATE C AS key,
        row_number() OVER (ORDER BY stored.place ASC NULLS FIRST, stored.rowid ASC) AS number,
        list_concat(
            list_intersect(list_transform(items, lambda name: encode(name)), (SELECT wanted || unwanted FROM named)),
            list_transform(
                list_intersect(stored.codes, sought.codes),
                lambda code: list_extract(sought.names, list_position(sought.codes, code))
            )
        ) AS held
    FROM {{rrsql._baskets}} AS stored, sought WHERE model = {{the_model}}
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
),
gathered AS MATERIALIZED (
    SELECT chosen.key, chosen.place, flatten(list(stored.items)) AS items, flatten(list(stored.codes)) AS codes
    FROM chosen JOIN {{rrsql._baskets}} AS stored ON stored.rowid = chosen.stored_at
    GROUP BY chosen.key, chosen.place
),
spelled AS MATERIALIZED (SELECT key, place, {{copied_items}} AS items FROM gathered AS stored)
SELECT
    -- A place that is also some basket's id gets a # before it.
    coalesce(key, CASE WHEN place::VARCHAR COLLATE C IN (SELECT key FROM mined) THEN '#' ELSE '' END || place) AS basket,
    list_transform(
        list_sort(list_distinct(list_transform(items, lambda name: encode(name))), 'ASC'), lambda name: decode(name)
    ) AS items
FROM spelled
ORDER BY {{by_baskets}}
