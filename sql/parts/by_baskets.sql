-- Gives the sort keys of baskets: numeric ids, then other ids, then no id. It needs the columns `key` and `place`.
try_cast(key AS HUGEINT) ASC NULLS LAST, encode(key) ASC NULLS LAST, place ASC
