-- One row: the ranks of `named.items`, which are NULL for infrequent items. An unknown item raises an error.
ranks AS MATERIALIZED (
    SELECT map(coalesce(list(asked.item), []), coalesce(list(
        CASE
            WHEN known.item IS NULL THEN error(concat('no item "', asked.item, '" in the model; see rrsql.items'))
            ELSE list_position((SELECT names FROM lattice), asked.item) - 1
        END
    ), [])) AS of_name
    FROM (SELECT DISTINCT unnest(items) AS item FROM named) AS asked
    LEFT JOIN {{rrsql._items}} AS known ON known.item = asked.item AND known.run = (SELECT run FROM lattice)
)
