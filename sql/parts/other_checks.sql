-- As argument_check, for a macro that has no `threshold`. `checked` is one row, whose `passed` is true or an error.
UNION ALL BY NAME
SELECT NULL::BIGINT AS count FROM checked WHERE NOT passed
