-- Is true for a finding with at least $min_customers, or for any if that is NULL. It needs the column `customers`.
($min_customers::BIGINT IS NULL OR customers >= $min_customers::BIGINT)
