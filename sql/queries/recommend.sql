-- The recommendations for $basket, best first.
FROM rrsql.recommend($model, $basket, $confidence) ORDER BY confidence DESC, count DESC, item LIMIT $limit
