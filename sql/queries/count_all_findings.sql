-- Returns the counts of count_findings.sql for $run quickly, where $alpha < 1 and items and lift are not filtered.
SELECT
    count(*) FILTER (sized_p_value <= $alpha::DOUBLE AND sized_rival_p_value > $alpha::DOUBLE),
    count(*) FILTER (p_value <= $alpha::DOUBLE AND rival_p_value > $alpha::DOUBLE)
FROM {{rrsql._findings}}
WHERE run = $run AND count >= $min_count::BIGINT AND count::DOUBLE / generator_count >= coalesce($confidence::DOUBLE, 0)
    AND {{enough_customers}}
