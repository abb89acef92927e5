-- Returns the rules Y → y that are more confident than every Y' → y with Y' ⊂ Y. `confidence` is an optional filter.
CREATE MACRO productive_rules(model, confidence := NULL, runs_ago := 0, min_count := NULL) AS TABLE
WITH
{{any_run}},
{{productive}},
checked AS MATERIALIZED (
    SELECT CASE
        WHEN gamma IS NULL OR (gamma > 0 AND gamma <= 1) THEN run IS NOT NULL
        ELSE error(concat('confidence must be above 0 and at most 1, not ', gamma))
    END AS passed, gamma
    FROM (SELECT confidence::DOUBLE) AS asked(gamma), whole_run
)
SELECT {{rule_columns}}, baseline, excess, p_value
FROM productive WHERE count::DOUBLE / antecedent_count >= (SELECT coalesce(gamma, 0) FROM checked)
{{other_checks}}
