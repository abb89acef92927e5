-- Is true for a rule whose items are all in the list $among, or for any if that is empty. It needs its two sides.
(len($among::VARCHAR[]) = 0 OR list_has_all(
    list_transform($among::VARCHAR[], lambda name: encode(name)), list_transform(antecedent || consequent, lambda name: encode(name))
))
