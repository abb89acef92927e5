-- Gives the CTE `ranked(name, item, count, share)` of the frequent items, where `item` is the rank. It needs `lattice`.
ranked AS MATERIALIZED (
    SELECT name, item, baskets - absent AS count, (baskets - absent)::DOUBLE / baskets AS share
    FROM (
        SELECT baskets, unnest(names) AS name, unnest(range(len(names)))::INTEGER AS item, unnest(absences) AS absent
        FROM lattice
    )
)
