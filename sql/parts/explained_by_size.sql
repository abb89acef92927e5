-- Gives the findings that the size test leaves out. The holes `untested` and `tested` are calls of `findings`.
(
    FROM {{untested}} AS untested ANTI JOIN {{tested}} AS tested
        ON list_sort(list_transform(untested.antecedent || untested.consequent, lambda name: encode(name)))
        = list_sort(list_transform(tested.antecedent || tested.consequent, lambda name: encode(name)))
)
