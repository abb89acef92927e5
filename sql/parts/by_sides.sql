-- The last keys of a list of rules: its sides, in code-point order.
list_transform(antecedent, lambda name: encode(name)) ASC, list_transform(consequent, lambda name: encode(name)) ASC
