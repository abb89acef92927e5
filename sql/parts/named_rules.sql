-- Gives a macro's last SELECT, of rules with item names. It needs the CTEs `counted`, `lattice` and `threshold`.
SELECT {{rule_columns}} FROM counted
{{argument_check}}
