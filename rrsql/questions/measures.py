"""Names the columns of a rule, and the measures of interest that a user can add to them or sort by."""

COLUMNS = ("antecedent", "consequent", "count", "antecedent_count", "consequent_count", "support", "confidence", "lift")

FROM_COUNTS = ("leverage", "conviction", "jaccard", "kulczynski", "certainty", "zhang", "chi_squared")
"""These measures follow from a rule's counts alone, and sql/macros/with_measures.sql computes them."""

OF_PRODUCTIVE = ("baseline", "excess", "p_value")
"""Only findings and productive rules (those that beat every simpler rule) have these columns."""

MEASURES = ("lift", *FROM_COUNTS, "width", "boost")
