// A finding in plain words. outputs/sentences.py writes the same.

import { html } from "./dom.js";

// As few digits as keep it apart from none and from all.
export function roughly(share) {
  const value = 100 * share;
  let digits = 0;
  while (value > 0 && value < 100 && (value * 10 ** digits < 9.5 || (100 - value) * 10 ** digits <= 0.5)) digits += 1;
  return `${(Math.floor(value * 10 ** digits + 0.5) / 10 ** digits).toFixed(digits)}%`;
}

function together(items, side) {
  const before = (at) => (at === 0 ? "" : at === items.length - 1 ? " and " : ", ");
  return html("span", { class: side }, items.map((item, at) => [before(at), html("span", { class: "item" }, item)]));
}

function fewCustomers(customers) {
  const who = ["No known customer is", "Only 1 known customer is"][customers] ?? `Only ${customers} known customers are`;
  return (customers ?? 10) < 10 && ` ${who} behind it.`;
}

export function sentence({ antecedent, consequent, confidence, baseline, against, same_size: sameSize, as_kit: asKit, customers }) {
  return html("span", { class: "sentence" },
    html("b", {}, roughly(confidence)), " of baskets with ", together(antecedent, "if"), " have ", together(consequent, "then"),
    `, against ${roughly(baseline)} ${asKit ? "expected of" : "of"} ${sameSize ? "baskets of the same size" : "all baskets"}`,
    against.length > 0 && [" with ", together(against, "against")], ".", fewCustomers(customers));
}
