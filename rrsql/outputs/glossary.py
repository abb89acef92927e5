"""Explains what the columns of an answer mean, for the reader of a report or workbook who has not seen the manual."""

from collections.abc import Sequence

MEANINGS = {
    "basket": "The id of an order, visit or record. Where it has none, its place from 1.",
    "antecedent": "The rule is about the baskets that have all of these items.",
    "consequent": "Those baskets tend to have these items too.",
    "count": "The number of baskets that have all the items.",
    "antecedent_count": "The number of baskets that have the antecedent.",
    "consequent_count": "The number of baskets that have the consequent.",
    "support": "The count, as a share of all baskets.",
    "confidence": "Of the baskets with the antecedent, the share that have the consequent.",
    "lift": "How many times as likely the antecedent makes the consequent. At 1 there is no link.",
    "baseline": "The confidence to beat: the best of a simpler rule, or of baskets of the same size if that is higher.",
    "excess": "The baskets with all the items, beyond those that the baseline accounts for.",
    "p_value": "How easily chance alone could give such a link, allowing for every rule that could have been tried.",
    "value": "What its products came to, in the baskets that have all the items.",
    "excess_value": "The excess times the consequent's mean value in those baskets. It is no forecast of extra sales.",
    "customers": "The number of different customers who had those baskets. Unknown customers are not counted.",
    "other_count": "The count in the other baskets.",
    "other_antecedent_count": "The number of the other baskets that have the antecedent.",
    "other_confidence": "The confidence in the other baskets.",
    "other_lift": "The lift in the other baskets.",
    "gain": "The confidence, less the consequent's share of the baskets that lack the antecedent.",
    "other_gain": "The gain in the other baskets.",
    "gain_p_value": "How easily chance alone could set the two gains so far apart. It is blank for too few baskets.",
    **{
        f"{run}_{name}": f"The {name} in the {run} run, even if that does not list the rule, unless it is too rare."
        for run in ("earlier", "later")
        for name in ("count", "confidence", "lift")
    },
    "borderline": "Whether it only crossed the line: its link is in both runs, and changed little or as chance could.",
    "previous_count": "The count in the run before.",
    "previous_confidence": "The confidence in the run before.",
    "previous_excess": "The excess in the run before.",
}

_COMPARED = "How easily chance alone could set the two confidences so far apart, allowing for all the rules compared."

_OF_BUNDLES = {
    "items": "Items that go together. Every two of them meet more often than chance and basket size can explain.",
    "count": "The number of baskets that have at least two of them.",
    "all_count": "The number of baskets that have all of them.",
    "excess": "For its strongest pair: the baskets with both, beyond those to be expected.",
    "value": "What its items came to, in the baskets with at least two of them. No sale counts toward two bundles.",
    "customers": MEANINGS["customers"],
}

_OF_BREAKDOWNS = {
    "group": "The period, or the value of the column. All figures of the row are for its baskets.",
    "baskets": "The number of baskets in the group.",
    "rest_gain": "The gain in all the other groups together.",
    "p_value": "How easily chance alone could set the two gains so far apart, allowing for all the rows tested. "
    "It is blank if the baskets are too few.",
}

_OF_EVALUATIONS = {
    "method": "What was offered: the products that sold most, or those that the rules recommend.",
    "confidence": "The least confidence of a rule. At 0, best sellers fill the list.",
    "baskets": "The number of held-out baskets in which a product was hidden.",
    "hit_rate": "The share of those in which the hidden product was among the offers.",
    "low": "The lower end of a 95% interval for the hit rate.",
    "high": "The upper end of that interval.",
    "coverage": "The share of the baskets that got any offer.",
}

_OF_DRIVERS = {
    "consequent": "The target.",
    "added": "The baskets with the antecedent that no earlier row covers.",
    "added_count": "Those of the added baskets that have the target.",
    "added_confidence": "The share of the added baskets that have the target.",
    "covered": "Of all the baskets with the target, the share that this row and the earlier ones hold.",
}

OF_MONEY = ("value", "excess_value", "customers")
"""These columns of findings are NULL if a model was mined without amounts or customers. Bundles have two of them."""


def meanings_of(columns: Sequence[str]) -> dict[str, str]:
    meanings = MEANINGS | {"p_value": _COMPARED} if "other_count" in columns else MEANINGS
    meanings = _OF_BUNDLES if "all_count" in columns else meanings
    meanings = MEANINGS | _OF_BREAKDOWNS if "rest_gain" in columns else meanings
    meanings = MEANINGS | _OF_DRIVERS if "added_count" in columns else meanings
    meanings = _OF_EVALUATIONS if "hit_rate" in columns else meanings
    return {name: meanings[name] for name in columns if name in meanings}
