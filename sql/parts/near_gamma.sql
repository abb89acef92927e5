-- Gives a loose test of confidence by which DuckDB skips whole blocks of the interval table, so the exact test must
-- follow. It needs that table's column `hundredth` and the argument `confidence`.
hundredth >= greatest(0, least(100, floor(100 * confidence::DOUBLE - 0.001)))::UTINYINT
