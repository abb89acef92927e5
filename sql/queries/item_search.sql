-- The frequent items of $model whose name holds $text in any case: those that start with it first, then by count.
SELECT item, count FROM {{rrsql.items}}
WHERE model = {{the_model}} AND frequent AND contains(lower(item), lower($text))
ORDER BY item = $text DESC, starts_with(lower(item), lower($text)) DESC, count DESC, encode(item) ASC
