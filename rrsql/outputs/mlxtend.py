"""Reshapes DataFrames of rules and itemsets into the form that the mlxtend library returns."""

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    import pandas as pd

MEASURES = ("leverage", "conviction", "zhang", "jaccard", "certainty", "kulczynski")
"""These are the rule measures that mlxtend also reports, in its order."""


def association_rules(rules: "pd.DataFrame") -> "pd.DataFrame":
    """Return the rules with mlxtend's columns, less those with an empty antecedent. They must have the MEASURES."""
    rules = rules[rules["antecedent"].map(len) > 0].reset_index(drop=True)
    baskets = (rules["count"] / rules["support"]).round()
    first = {
        "antecedents": rules.pop("antecedent").map(frozenset),
        "consequents": rules.pop("consequent").map(frozenset),
        "antecedent support": rules.pop("antecedent_count") / baskets,
        "consequent support": rules.pop("consequent_count") / baskets,
    }
    rules = rules.drop(columns="count").rename(columns={"zhang": "zhangs_metric"})
    rules.insert(3, "representativity", 1.0)
    return rules.assign(**first)[[*first, *rules.columns]]


def frequent_itemsets(itemsets: "pd.DataFrame") -> "pd.DataFrame":
    return itemsets[["support"]].assign(itemsets=itemsets["items"].map(frozenset))
