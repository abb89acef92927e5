-- Each row is a frequent minimal generator of a model's current run, with its closure. mns is NULL for the empty set.
CREATE VIEW generators AS
WITH {{current_lattices}}
SELECT
    l.model, y.id,
    list_select((SELECT names FROM all_names), list_transform(y.items, lambda i: l.first_name + i)) AS items,
    y.count::BIGINT AS count, y.count::DOUBLE / l.baskets AS support, y.mns::BIGINT AS mns, y.closed_id
FROM {{rrsql._generators}} AS y JOIN current_lattices AS l ON l.run = y.run
{{only_limited}}
