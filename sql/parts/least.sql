-- The least count that is asked for, as a constant that DuckDB can push into a scan.
coalesce(ceil(min_count::DOUBLE), 0)::BIGINT