-- The recommendations for $item, a basket, best first.
FROM {{rrsql.recommend}}($model, $item, $confidence) ORDER BY confidence DESC, count DESC, encode(item) ASC LIMIT $limit
