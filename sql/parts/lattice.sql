-- One row: the lattice that `model` and `runs_ago` name. A model that is not there raises an error.
lattice AS MATERIALIZED (
    SELECT
        CASE
            WHEN kept.run IS NOT NULL THEN kept.run
            WHEN asked.age = 0 THEN error(concat('no model "', asked.name, '"; see rrsql.models'))
            ELSE error(concat('model "', asked.name, '" keeps no run that far back'))
        END AS run,
        kept.baskets, kept.min_count, kept.interval_floor, kept.names, kept.absences
    FROM (SELECT model::VARCHAR COLLATE C AS name, runs_ago::BIGINT AS age) AS asked
    LEFT JOIN (
        SELECT stored.*, row_number() OVER (PARTITION BY stored.model COLLATE C ORDER BY stored.run DESC) - 1 AS age
        FROM {{rrsql._lattices}} AS stored
    ) AS kept ON kept.model = asked.name AND kept.age = asked.age
)
