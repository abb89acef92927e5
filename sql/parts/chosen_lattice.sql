-- Gives the one-row CTE `lattice`: the chosen run's columns of `_lattices`, and `least_count`. It needs the CTE
-- `which_run(name, age, least)`. A missing model or run raises an error, as does a count below the one that was mined.
-- So does a limited run that lacks what the CTE `needs(kind, size, consequents)` asks for: the whole 'lattice', the
-- rules for 'every item' or any 'rules', of up to `size` items, that predict `consequents`.
lattice AS MATERIALIZED (
    SELECT
        CASE
            WHEN asked.least < kept.min_count THEN error(concat(
                'min_count must be at least the ', kept.min_count, ' that was mined, not ', asked.least
            ))
            WHEN kept.max_size IS NOT NULL AND (
                needs.kind = 'lattice' OR needs.size > kept.max_size OR kept.targets IS NOT NULL AND (
                    needs.kind = 'every item'
                    OR NOT list_has_all([encode(one) FOR one IN kept.targets], [encode(one) FOR one IN needs.consequents])
                )
            ) THEN error(concat(
                'model "', asked.name, '" has only the rules of at most ', kept.max_size, ' items',
                ' that predict ' || array_to_string(kept.targets, ' or '), ', and this needs ',
                CASE
                    WHEN needs.kind = 'lattice' THEN 'the whole lattice'
                    WHEN needs.size > kept.max_size THEN 'longer ones'
                    ELSE 'those that predict other items'
                END,
                '; for that, run rrsql mine without --max-size and --target'
            ))
            WHEN kept.run IS NOT NULL THEN kept.run
            WHEN asked.age = 0 THEN error(concat('no model "', asked.name, '"; see rrsql.models'))
            ELSE error(concat('model "', asked.name, '" keeps no run that far back'))
        END AS run,
        kept.baskets, kept.interval_floor, kept.names, kept.absences, kept.above, kept.size_test_applies,
        coalesce(asked.least, kept.min_count) AS least_count, kept.productive_min_count, kept.not_products,
        kept.max_size AS cap, kept.targets
    FROM which_run AS asked CROSS JOIN needs
    LEFT JOIN (
        SELECT stored.*, row_number() OVER (PARTITION BY stored.model COLLATE C ORDER BY stored.run DESC) - 1 AS age
        FROM {{rrsql._lattices}} AS stored
    ) AS kept ON kept.model = asked.name AND kept.age = asked.age
)
