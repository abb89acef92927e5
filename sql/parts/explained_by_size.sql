-- Gives the findings that the size test leaves out. The hole `untested` is a call of `findings` without that test.
-- No filter acts on the other side, or a link that is a finding in another direction would seem to be left out.
(
    FROM {{untested}} AS untested
    ANTI JOIN {{rrsql.findings}}($model, $alpha, min_count := $min_count) AS tested
        ON list_sort(list_transform(untested.antecedent || untested.consequent, lambda name: encode(name)))
        = list_sort(list_transform(tested.antecedent || tested.consequent, lambda name: encode(name)))
)
