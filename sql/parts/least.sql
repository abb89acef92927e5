-- Gives the least count asked for, as a constant that DuckDB can push into a scan. It needs the argument `min_count`.
coalesce(ceil(min_count::DOUBLE), 0)::BIGINT