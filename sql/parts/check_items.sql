-- Gives the one-row CTE `ranks`, whose map `of_name` takes each item's bytes to its rank, or to NULL if it is
-- infrequent. An unknown item raises an error. It needs the CTEs `lattice` and `named(items)`.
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
