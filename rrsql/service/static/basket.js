// A basket to try `recommend` on.

import { ofModel } from "./api.js";
import { $, chip, html, itemset, pager, show, table } from "./dom.js";
import { counted, decimal, roughly, whole } from "./figures.js";
import { chosenModel } from "./models.js";
import { panel } from "./panel.js";
import { filters, thresholds } from "./question.js";
import { searchIn } from "./search.js";
import { noted } from "./notes.js";
import { change, state } from "./state.js";

const PAGE = 6;

// A lift of 1 would offer the best sellers to everyone.
const ABOVE_1 = 1.000001;

const load = panel($("offers"));

const chance = ({ count, confidence }) =>
  [roughly(confidence), html("small", { class: "quiet" }, `${whole(count)} of ${whole(count / confidence)}`)];

const COLUMNS = [
  { heading: "Offer", cell: (offer) => itemset([offer.item], "then") },
  { heading: "Chance", number: true, cell: chance },
  { heading: "Lift", number: true, cell: (offer) => decimal(offer.lift, 2) },
  { heading: "Because of", cell: (offer) => itemset(offer.antecedent) },
];

// The options of `recommend`. A model's target is offered whatever it is.
export const offerOptions = () =>
  ({ ...thresholds(), min_lift: Math.max(ABOVE_1, filters().min_lift ?? 0), products_only: !chosenModel().targets });

function draw({ rows, total, notes }) {
  const { min_lift: lift, confidence, min_count: count } = offerOptions();
  const bounds = [
    lift > ABOVE_1 ? `a lift of at least ${lift}` : "a lift above 1",
    confidence && `a confidence of at least ${confidence}`,
    count && `at least ${counted(count, "basket")}`,
  ];
  return [
    html("p", { class: "quiet" }, `${total ? counted(total, "offer") : "No offer"} with ${new Intl.ListFormat("en").format(bounds.filter(Boolean))}.`),
    noted(notes),
    rows.length > 0 && table(COLUMNS, rows),
    total > rows.length && pager("offers", state.offerPage, PAGE, total, (offerPage) => change({ offerPage })),
  ];
}

const fill = (basket) => change({ basket, offerPage: 0 });

export function renderBasket() {
  const { model, basket, offerPage } = state;
  show($("basket"), basket.map((item) => chip(item, `Take ${item} out`, () => fill(basket.filter((other) => other !== item)))));
  $("offers").hidden = !basket.length;
  if (basket.length) load(ofModel(model, "recommend", { item: basket, ...offerOptions(), limit: PAGE, offset: PAGE * offerPage }), draw);
}

searchIn($("wanted"), (item) => fill([...new Set([...state.basket, item])]));
