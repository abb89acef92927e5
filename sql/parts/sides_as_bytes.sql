-- Gives `y` and `z`, a rule's sides as bytes, on which no collation acts. It needs `antecedent` and `consequent`.
list_transform(antecedent, lambda name: encode(name)) AS y, list_transform(consequent, lambda name: encode(name)) AS z
