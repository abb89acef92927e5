// A basket to try `recommend` on.

import { ofModel, panel } from "./api.js";
import { $, chip, decimal, html, itemset, show, table } from "./dom.js";
import { searchIn } from "./search.js";
import { roughly } from "./sentence.js";
import { change, given, options, state } from "./state.js";

const load = panel($("offers"));

const COLUMNS = [
  { heading: "Offer", cell: (offer) => itemset([offer.item], "then") },
  { heading: "Chance", number: true, cell: (offer) => roughly(offer.confidence) },
  { heading: "Lift", number: true, cell: (offer) => decimal(offer.lift, 1) },
  { heading: "Because of", cell: (offer) => itemset(offer.antecedent) },
];

const draw = ({ rows }) =>
  (rows.length ? table(COLUMNS, rows) : html("p", { class: "quiet" }, "It makes no item likelier at these thresholds."));

export function renderBasket() {
  const { model, basket } = state;
  show($("basket"), basket.map((item) =>
    chip("", item, `Take ${item} out`, () => change({ basket: basket.filter((other) => other !== item) }))));
  $("offers").hidden = !basket.length;
  // A lift of 1 would offer the best sellers to everyone.
  const bounds = { confidence: options().confidence ?? 0.01, min_lift: Math.max(1.000001, state.min_lift), limit: 6 };
  if (basket.length) load(ofModel(model, "recommend", { item: basket, ...given("min_count"), ...bounds }), draw);
}

searchIn($("wanted"), (item) => change({ basket: [...new Set([...state.basket, item])] }));
