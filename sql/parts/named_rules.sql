-- The rows of `counted`, with item names and the public columns.
SELECT {{rule_columns}} FROM counted
{{argument_check}}
