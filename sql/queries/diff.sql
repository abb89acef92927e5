-- A rule that is in only one of $model's last two runs, or whose counts differ between them. A removed rule has
-- only its previous figures. `later` and `earlier` are calls of a macro.
WITH changes AS (
    SELECT
        CASE WHEN earlier.count IS NULL THEN 'added' WHEN later.count IS NULL THEN 'removed' ELSE 'changed' END AS change,
        coalesce(later.antecedent, earlier.antecedent) AS antecedent,
        coalesce(later.consequent, earlier.consequent) AS consequent,
        later.* EXCLUDE (antecedent, consequent),
        earlier.count AS previous_count, earlier.confidence AS previous_confidence
    FROM {{later}} AS later
    FULL JOIN {{earlier}} AS earlier
        ON list_transform(later.antecedent, lambda name: encode(name)) = list_transform(earlier.antecedent, lambda name: encode(name))
        AND list_transform(later.consequent, lambda name: encode(name)) = list_transform(earlier.consequent, lambda name: encode(name))
    WHERE (later.count, later.antecedent_count) IS DISTINCT FROM (earlier.count, earlier.antecedent_count)
)
FROM changes
ORDER BY coalesce(confidence, previous_confidence) DESC, coalesce(count, previous_count) DESC, {{by_sides}}
