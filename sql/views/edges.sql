-- Each row is a pair of closed sets, one inside the other, with no closed set between them.
CREATE VIEW edges AS
SELECT m.name AS model, unnest(x.subsets) AS subset_id, x.id AS superset_id
FROM {{rrsql._closed_sets}} AS x JOIN {{rrsql._models}} AS m ON m.run = x.run
{{only_limited}}
