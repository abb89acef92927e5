-- Returns the minimal non-redundant rules: Y → X ∖ Y for each closed set X and generator Y ⊂ X with γ ≤ n(X)/n(Y).
CREATE MACRO mnr_rules(model, confidence, runs_ago := 0, min_count := NULL) AS TABLE
WITH RECURSIVE
{{lattice}},
{{threshold}},
{{tree}},
walk AS (
    {{walk_start}}
    UNION ALL
    FROM (WITH going_on AS (FROM walk) {{walk_step}}) WHERE {{within_reach}}
),
{{confident_pairs}},
pairs AS (FROM confident_pairs),
rules AS MATERIALIZED ({{pair_rules}}),
{{counted_rules}}
{{named_rules}}
