-- Gives the item that a number or a timestamp stands for, as a source would spell it: 71.0 is 71, and midnight is a
-- date. It is NULL for other types. It needs `spelled`, the value cast to text, and `kind`, the type of its list.
CASE
    WHEN regexp_matches(kind, '^(DOUBLE|FLOAT)') AND regexp_matches(spelled, 'e\+[12]\d$')
        THEN try_cast(try_cast(spelled AS DOUBLE) AS HUGEINT)::VARCHAR
    WHEN regexp_matches(kind, '^(DOUBLE|FLOAT|DECIMAL|TIMESTAMP)') THEN regexp_replace(spelled, '(\.0+| 00:00:00)$', '')
END
