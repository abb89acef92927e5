-- Each row is a frequent closed set of a model's current run. mns and bmns are NULL where they are infinite.
CREATE VIEW closed_sets AS
WITH {{current_lattices}}
SELECT
    l.model, x.id,
    list_select((SELECT names FROM all_names), list_transform(x.items, lambda i: l.first_name + i)) AS items,
    x.count::BIGINT AS count, x.count::DOUBLE / l.baskets AS support,
    x.mxs::BIGINT AS mxs, x.mns::BIGINT AS mns, x.bmns::BIGINT AS bmns
FROM {{rrsql._closed_sets}} AS x JOIN current_lattices AS l ON l.run = x.run
{{only_limited}}
