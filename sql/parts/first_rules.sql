-- The order of a list of rules, and its limit. `sort` is empty, or a key and a comma.
ORDER BY {{sort}} confidence DESC, count DESC, {{by_sides}}
LIMIT $limit
