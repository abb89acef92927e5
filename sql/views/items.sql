-- Each row is an item in the baskets of a model's current run, whether it is frequent or not.
CREATE VIEW items AS
SELECT
    m.name AS model, i.item, i.count::BIGINT AS count, i.count::DOUBLE / l.baskets AS support,
    i.count >= l.min_count AS frequent
FROM {{rrsql._items}} AS i
JOIN {{rrsql._models}} AS m ON m.run = i.run
JOIN {{rrsql._lattices}} AS l ON l.run = i.run
