// What each figure of a rule means, in a line.

export const MEASURES = {
  excess: "The baskets beyond those that the comparison in its sentence accounts for.",
  baseline: "The best confidence of a simpler rule, or of baskets of the same size.",
  p_value: "The chance of a link this strong by luck, among all rules that could be tried.",
  value: "What its products came to, in the baskets that have all its items.",
  excess_value: "The excess times the right side's mean value. It is no forecast of extra sales.",
  customers: "The different known customers who had those baskets.",
  count: "The baskets that have all of the rule's items.",
  support: "The share of all baskets that have all of its items.",
  confidence: "Of the baskets with the left side, the share with the right.",
  lift: "How many times likelier the left side makes the right.",
  boost: "Its confidence over the best of any simpler or wider rule. Above 1, it adds something.",
  width: "Its confidence over the best of any rule that covers it.",
  leverage: "Its support, less what unrelated sides would give.",
  conviction: "How many times more often it would fail if its sides were unrelated.",
  jaccard: "Of the baskets with either side, the share with both.",
  kulczynski: "The mean of its confidence and that of the reverse rule.",
  certainty: "How far the left side takes the right from its usual share to always.",
  zhang: "From −1, where the sides never meet, to 1, where the right needs the left.",
  chi_squared: "How far its counts are from those of unrelated sides. Past 3.84 is the usual mark.",
};

export const OF_FINDINGS = ["excess", "baseline", "p_value", "value", "excess_value", "customers"];
export const OF_RULES = Object.keys(MEASURES).filter((name) => !OF_FINDINGS.includes(name));

export const titleOf = (name) => name.replace("_", name === "p_value" ? "-" : " ");
