-- One row: the ranks of `named.items` by their bytes, NULL for infrequent items. An unknown item raises an error.
ranks AS MATERIALIZED (
    SELECT map(coalesce(list(asked.item), []), coalesce(list(
        CASE
            WHEN known.item IS NULL THEN error(concat('no item "', decode(asked.item), '" in the model; see rrsql.items'))
            ELSE list_position((SELECT list_transform(names, lambda name: encode(name)) FROM lattice), asked.item) - 1
        END
    ), [])) AS of_name
    FROM (SELECT DISTINCT encode(unnest(items)) AS item FROM named) AS asked
    LEFT JOIN {{rrsql._items}} AS known ON encode(known.item) = asked.item AND known.run = (SELECT run FROM lattice)
)
