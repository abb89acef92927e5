-- Returns the groups of products in which every pair is joined by a finding, at alpha 0.05 and the mined support.
-- A run of a release that had no bundles raises an error, as an empty list would say that there are none.
CREATE MACRO bundles(model, runs_ago := 0) AS TABLE
WITH
which_run(name, age, least) AS (SELECT model::VARCHAR COLLATE C, runs_ago::BIGINT, NULL::BIGINT),
needs(kind, size, consequents) AS (SELECT 'every item', 0, []::VARCHAR[]),
{{chosen_lattice}},
checked AS MATERIALIZED (
    SELECT CASE
        WHEN size_test_applies IS NOT NULL OR run IS NULL THEN run IS NOT NULL
        ELSE error(concat('run ', run, ' is of an earlier release, and has no bundles; rrsql refresh adds them'))
    END AS passed, run
    FROM lattice
)
SELECT {{bundle_columns}} FROM {{rrsql._bundles}} WHERE run = (SELECT run FROM checked WHERE passed)
{{other_checks}}
