-- Returns the strongest link of each bundle of $run, as a finding of two items with the fields of its `Comparison`.
WITH links AS (
    SELECT f.*, names[antecedent[1] + 1] AS one, names[item + 1] AS other
    FROM {{rrsql._findings}} AS f JOIN {{rrsql._lattices}} USING (run)
    WHERE run = $run AND len(antecedent) = 1 AND sized_p_value <= $alpha::DOUBLE AND sized_rival_p_value > $alpha::DOUBLE
)
SELECT
    [one] AS antecedent, [other] AS consequent, links.count, generator_count AS antecedent_count,
    links.count::DOUBLE / generator_count AS confidence, sized_baseline AS baseline,
    sized_place IS NOT NULL AS same_size, as_kit, links.customers
FROM {{rrsql._bundles}} AS bundles JOIN links ON links.sized_excess = bundles.excess
WHERE bundles.run = $run AND list_has_all(list_transform(items, lambda name: encode(name)), [encode(one), encode(other)])
QUALIFY row_number() OVER (PARTITION BY place ORDER BY confidence DESC, encode(one) ASC, encode(other) ASC) = 1
