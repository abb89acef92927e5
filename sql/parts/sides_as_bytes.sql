-- The sides of a rule, as `item_filters` takes them.
list_transform(antecedent, lambda name: encode(name)) AS y, list_transform(consequent, lambda name: encode(name)) AS z
