-- Gives the confidence γ, or raises an error if it is not in (0, 1]. It needs the column `asked.gamma`.
CASE
    WHEN asked.gamma > 0 AND asked.gamma <= 1 THEN asked.gamma
    ELSE error(concat('confidence must be above 0 and at most 1, not ', coalesce(asked.gamma::VARCHAR, 'NULL')))
END