-- Returns the frequent items of $model whose name holds each word of $text, whatever the case, accents and spaces.
-- Names that equal the text or start with it come first, and then the commonest items.
WITH
typed AS (SELECT lower(strip_accents($text::VARCHAR)) AS text),
squeezed AS (
    SELECT
        item, count, regexp_replace(lower(strip_accents(item)), '[\s\pZ_]', '', 'g') AS name,
        regexp_split_to_array(text, '[\s\pZ_]+') AS words, array_to_string(words, '') AS wanted
    FROM {{rrsql.items}}, typed WHERE model = {{the_model}} AND frequent
)
SELECT item, count FROM squeezed
WHERE list_bool_and(list_transform(words, lambda word: contains(name, word)))
ORDER BY item = $text DESC, name = wanted DESC, starts_with(name, wanted) DESC, count DESC, encode(item) ASC
