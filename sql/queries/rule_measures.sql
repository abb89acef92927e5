-- Returns one frequent rule with every measure. The rule is in its basis for γ in (covered_at, confidence].
WITH
explained AS (FROM {{rrsql.explain}}($model, $antecedent, $consequent, 1, min_count := $min_count) WHERE verdict <> 'infrequent'),
measured AS (FROM {{rrsql.with_measures}}($model, 'explained')),
widened AS (FROM {{rrsql.with_width}}($model, 'measured', closure_based := $closed, min_count := $min_count))
SELECT * EXCLUDE (verdict, covering_antecedent, covering_consequent), confidence / width AS covered_at
FROM {{rrsql.with_boost}}($model, 'widened', closure_based := $closed, min_count := $min_count)
