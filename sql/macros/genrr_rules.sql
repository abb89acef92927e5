-- Returns what Kryszkiewicz's GenRR finds: the representative rules whose X has mxs(X)/mns(X) < γ ≤ n(X)/mns(X).
-- It is here only for comparison, as it loses rules.
CREATE MACRO genrr_rules(model, confidence, runs_ago := 0, min_count := NULL) AS TABLE
WITH RECURSIVE
{{lattice}},
{{threshold}},
{{representative_pairs}},
rules AS MATERIALIZED (
    {{pair_rules}}
    WHERE pairs.mxs::DOUBLE / x.mns < confidence::DOUBLE
        AND x.count::DOUBLE / x.mns >= confidence::DOUBLE
),
{{counted_rules}}
{{named_rules}}
