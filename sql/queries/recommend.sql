-- The recommendations for $item, a basket, best first.
FROM {{rrsql.recommend}}($model, $item, $confidence) ORDER BY confidence DESC, count DESC, item LIMIT $limit
