-- Returns the recommendations for the basket $item, best first. An item's most confident rule has its highest lift too.
FROM {{rrsql.recommend}}($model, $item, $confidence, min_count := $min_count, products_only := $products_only)
WHERE lift >= coalesce($min_lift::DOUBLE, 0)
ORDER BY confidence DESC, count DESC, encode(item) ASC LIMIT $limit
