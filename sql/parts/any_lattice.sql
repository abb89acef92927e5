-- Gives the one-row CTE `lattice` of chosen_lattice.sql. It needs the CTE `needs` that is described there, and the
-- arguments `model`, `runs_ago` and `min_count`.
which_run(name, age, least) AS (SELECT model::VARCHAR COLLATE C, runs_ago::BIGINT, ceil(min_count::DOUBLE)::BIGINT),
{{chosen_lattice}}
