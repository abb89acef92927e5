-- Returns the representative rules, RR: the fewest rules that cover every rule at this confidence.
CREATE MACRO representative_rules(model, confidence, runs_ago := 0, min_count := NULL) AS TABLE
WITH RECURSIVE
{{lattice}},
{{threshold}},
{{representative_pairs}},
rules AS MATERIALIZED ({{pair_rules}}),
{{counted_rules}}
{{named_rules}}
