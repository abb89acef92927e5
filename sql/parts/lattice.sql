-- `lattice`: one row, for the run that the macro's `model`, `runs_ago` and `min_count` name.
which_run(name, age, least) AS (SELECT model::VARCHAR COLLATE C, runs_ago::BIGINT, ceil(min_count::DOUBLE)::BIGINT),
{{chosen_lattice}}
