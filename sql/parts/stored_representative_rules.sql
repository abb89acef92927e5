-- Gives a subquery of the rules of the macro representative_rules, for a $confidence at or above the floor of $run.
-- The macro must plan for a lower confidence too, which takes a third of its time on a small lattice.
(
    WITH
    lattice AS (SELECT run, baskets, names FROM {{rrsql._lattices}} WHERE run = $run),
    pairs AS (
        SELECT closed_id, generator_id, count, {{mxs}}, generator_count, generator_mns, consequent_count
        FROM {{rrsql._intervals}}
        WHERE run = $run AND hundredth >= floor(greatest(0, 100 * $confidence::DOUBLE - 0.001))::UTINYINT
            AND count >= $min_count AND count::DOUBLE / generator_count >= $confidence::DOUBLE
    )
    SELECT {{rule_columns}} FROM (
        {{pair_rules}}
        WHERE greatest(pairs.mxs::DOUBLE / generator_count, pairs.count::DOUBLE / generator_mns) < $confidence::DOUBLE
    )
)
