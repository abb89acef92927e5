// The baskets behind the open rule. They are fetched only when asked for, as that may read the whole source.

import { ofModel } from "./api.js";
import { $, empty, html, itemset, pager, show, table } from "./dom.js";
import { downloadButtons } from "./downloads.js";
import { whole } from "./figures.js";
import { panel, silentIfGone } from "./panel.js";
import { noted } from "./notes.js";
import { change, chosenKey, state } from "./state.js";

const PAGE = 8;
const SHOWN = 6;

// The rule's own items come first. The downloads have them all.
function someOf(items) {
  const own = (item) => state.left.includes(item) || state.right.includes(item);
  const first = [...items.filter(own), ...items.filter((item) => !own(item))].slice(0, SHOWN);
  return [itemset(first), items.length > SHOWN && html("span", { class: "quiet" }, `and ${whole(items.length - SHOWN)} more`)];
}

const COLUMNS = [{ heading: "Basket", cell: (row) => row.basket }, { heading: "Items", cell: (row) => someOf(row.items) }];

const load = panel($("holders"), { subject: () => chosenKey() + state.behind, explain: silentIfGone });

// The options of `baskets` for each list that the open rule has.
export function basketLists() {
  const { left, right } = state;
  const both = { item: [...left, ...right] };
  return left.length ? { both, left: { item: left, without: right }, right: { item: right, without: left } } : { both };
}

function draw({ rows, total, notes }) {
  return [
    noted(notes),
    total ? [
      downloadButtons("baskets", basketLists()[state.behind]),
      table(COLUMNS, rows),
      pager("baskets", state.basketPage, PAGE, total, (basketPage) => change({ basketPage })),
    ] : empty("There is no such basket."),
  ];
}

export function renderBehind() {
  const choice = ([behind, { item, without }]) => html("button", {
    "data-focus": behind,
    "aria-pressed": String(state.behind === behind),
    onclick: () => change({ behind: state.behind === behind ? "" : behind, basketPage: 0 }),
  }, without ? `With ${item.join(" and ")}, without ${without.join(" or ")}` : "With both sides");
  show($("whose"), Object.entries(basketLists()).map(choice));
  const asked = basketLists()[state.behind];
  $("holders").hidden = !asked;
  if (asked) load(ofModel(state.model, "baskets", { ...asked, limit: PAGE, offset: PAGE * state.basketPage }), draw);
}
