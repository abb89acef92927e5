-- The rows of `walk` that have not reached γ yet, taken one step on.
WITH going_on AS (FROM walk WHERE count::DOUBLE / generator_count < confidence::DOUBLE)
{{walk_step}}
