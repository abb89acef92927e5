-- Returns the closure of $items, its generators, and the closed sets just below and above it, commonest first.
WITH
closed AS MATERIALIZED (SELECT id, items, count FROM {{rrsql.closed_sets}} WHERE model = {{the_model}} AND count >= $min_count),
centre AS (FROM closed WHERE list_has_all(items, $items::VARCHAR[]) ORDER BY count DESC LIMIT 1),
edge AS (FROM {{rrsql.edges}} WHERE model = {{the_model}})
SELECT 'centre' AS place, items, count FROM centre
UNION ALL
SELECT 'generator', items, count FROM {{rrsql.generators}}
WHERE model = {{the_model}} AND closed_id = (SELECT id FROM centre)
UNION ALL
SELECT 'subset', items, count FROM closed
WHERE id IN (SELECT subset_id FROM edge WHERE superset_id = (SELECT id FROM centre))
UNION ALL
SELECT 'superset', items, count FROM closed
WHERE id IN (SELECT superset_id FROM edge WHERE subset_id = (SELECT id FROM centre))
ORDER BY place ASC, count DESC, items ASC
