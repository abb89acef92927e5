-- Gives the CTE `ranked(name, item, count, share, is_predicted)` of the frequent items, where `item` is the rank. If the
-- run has targets, only those are predicted. It needs `lattice`.
ranked AS MATERIALIZED (
    SELECT
        name, item, baskets - absent AS count, (baskets - absent)::DOUBLE / baskets AS share,
        targets IS NULL OR list_contains([encode(one) FOR one IN targets], encode(name)) AS is_predicted
    FROM (
        SELECT baskets, targets, unnest(names) AS name, unnest(range(len(names)))::INTEGER AS item, unnest(absences) AS absent
        FROM lattice
    )
)
