-- The last key of a list of itemsets.
list_transform(items, lambda name: encode(name)) ASC
