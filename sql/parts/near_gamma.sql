-- A loose test of a row of the interval table, by which DuckDB skips whole blocks of rows. The exact one follows.
hundredth >= greatest(0, least(100, floor(100 * confidence::DOUBLE - 0.001)))::UTINYINT
