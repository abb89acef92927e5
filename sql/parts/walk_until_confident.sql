-- Gives walk_step.sql for the rows still below γ. It needs the CTEs `walk` and `tree`, and the argument `confidence`.
WITH going_on AS (FROM walk WHERE count::DOUBLE / generator_count < confidence::DOUBLE)
{{walk_step}}
