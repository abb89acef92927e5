-- Returns the bundles of $run that have every $item. Ties go by their first links, which the macro does not show.
SELECT {{bundle_columns}} FROM {{rrsql._bundles}}
WHERE run = $run
    AND list_has_all(list_transform(items, lambda name: encode(name)), list_transform($item::VARCHAR[], lambda name: encode(name)))
ORDER BY CASE $sort::VARCHAR WHEN 'count' THEN count WHEN 'value' THEN value ELSE 0 END DESC, place ASC
LIMIT $limit
