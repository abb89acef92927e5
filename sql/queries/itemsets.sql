-- Returns the frequent itemsets of $model that pass the filters, commonest first.
FROM {{rrsql.frequent_itemsets}}(
    $model, min_count := $min_count, maximal := $maximal, with_items := $item, without_items := $without,
    max_size := $max_size, max_itemsets := $max_itemsets
)
WHERE len(items) >= coalesce($min_size::BIGINT, 0)
ORDER BY count DESC, list_transform(items, lambda name: encode(name)) ASC LIMIT $limit
