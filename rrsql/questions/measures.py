"""The columns of a rule, and the measures that can be added to them."""

from rrsql.options import one_of

COLUMNS = ("antecedent", "consequent", "count", "antecedent_count", "consequent_count", "support", "confidence", "lift")

FROM_COUNTS = ("leverage", "conviction", "jaccard", "kulczynski", "certainty", "zhang", "chi_squared")
"""The columns of sql/macros/with_measures.sql."""

OF_PRODUCTIVE = ("baseline", "excess", "p_value")
"""What only findings and productive rules have."""

MEASURES = ("lift", *FROM_COUNTS, "width", "boost")


def measures_in(names: list[str], _: str) -> list[str]:
    for name in names:
        one_of(name, (*MEASURES, *OF_PRODUCTIVE, "all"), "a measure")
    return [measure for name in names for measure in (MEASURES if name == "all" else [name])]


def sortable(column: str, name: str) -> str:
    return str(one_of(column, (*COLUMNS, *MEASURES[1:], *OF_PRODUCTIVE), name))
