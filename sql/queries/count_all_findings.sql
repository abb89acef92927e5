-- What count_findings.sql gives for $run where there is no filter on items or lift, and $alpha is below 1.
SELECT
    count(*) FILTER (sized_p_value <= $alpha::DOUBLE AND sized_rival_p_value > $alpha::DOUBLE),
    count(*) FILTER (p_value <= $alpha::DOUBLE AND rival_p_value > $alpha::DOUBLE)
FROM {{rrsql._findings}}
WHERE run = $run AND count >= $min_count::BIGINT AND count::DOUBLE / generator_count >= coalesce($confidence::DOUBLE, 0)
