// The baskets behind the chosen rule. They are fetched only when asked for, as that may read the whole source.

import { downloadButtons, ofModel, panel } from "./api.js";
import { $, empty, html, itemset, pager, show, table, whole } from "./dom.js";
import { change, state } from "./state.js";

const PAGE = 8;
const SHOWN = 6;

// The rule's own items come first. The downloads have them all.
function someOf(items) {
  const own = (item) => state.left.includes(item) || state.right.includes(item);
  const first = [...items.filter(own), ...items.filter((item) => !own(item))].slice(0, SHOWN);
  return [itemset(first), items.length > SHOWN && html("span", { class: "quiet" }, `and ${whole(items.length - SHOWN)} more`)];
}

const COLUMNS = [{ heading: "Basket", cell: (row) => row.basket }, { heading: "Items", cell: (row) => someOf(row.items) }];

const load = panel($("holders"));

const asked = () =>
  (state.behind === "both" ? { item: [...state.left, ...state.right] } : { item: state.left, without: state.right });

function draw({ rows, total, notes = [] }) {
  return [
    notes.map((note) => html("p", { class: "note" }, note)),
    total ? [
      downloadButtons(state.model, "baskets", asked(), "Baskets"),
      table(COLUMNS, rows),
      pager("baskets", state.basketPage, PAGE, total, (basketPage) => change({ basketPage })),
    ] : empty("There is no such basket."),
  ];
}

export function renderBehind() {
  const choice = (behind, label) => html("button", {
    "data-focus": behind,
    "aria-pressed": String(state.behind === behind),
    onclick: () => change({ behind: state.behind === behind ? "" : behind, basketPage: 0 }),
  }, label);
  show($("whose"), choice("both", "With both sides"), choice("without", `Still without ${state.right.join(" or ")}`));
  $("holders").hidden = !state.behind;
  if (state.behind) load(ofModel(state.model, "baskets", { ...asked(), limit: PAGE, offset: PAGE * state.basketPage }), draw);
}
