-- Gives the CTEs `current_lattices`, with each whole model's current run, and `all_names`, and needs no other. A model's
-- item of rank i is at first_name + i in the list of `all_names`, which spares a join from copying a list for each row.
current_lattices AS (
    SELECT
        l.model, l.run, l.baskets, l.names,
        (1 + sum(len(l.names)) OVER (ORDER BY l.run ASC) - len(l.names))::BIGINT AS first_name
    FROM {{rrsql._lattices}} AS l JOIN {{rrsql._models}} AS m ON m.run = l.run WHERE l.max_size IS NULL
),
all_names AS (SELECT flatten(list(names ORDER BY run ASC)) AS names FROM current_lattices)
