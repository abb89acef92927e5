-- A rule that is in only one of $model's last two runs, or whose counts differ between them. A removed rule has
-- only its previous figures. `later` and `earlier` are calls of a macro.
SELECT
    CASE WHEN earlier.count IS NULL THEN 'added' WHEN later.count IS NULL THEN 'removed' ELSE 'changed' END AS change,
    antecedent, consequent, later.* EXCLUDE (antecedent, consequent),
    earlier.count AS previous_count, earlier.confidence AS previous_confidence
FROM {{later}} AS later
FULL JOIN {{earlier}} AS earlier USING (antecedent, consequent)
WHERE (later.count, later.antecedent_count) IS DISTINCT FROM (earlier.count, earlier.antecedent_count)
ORDER BY
    coalesce(later.confidence, earlier.confidence) DESC, coalesce(later.count, earlier.count) DESC,
    antecedent, consequent
