// The model's bundles. Each opens its findings.

import { ofModel } from "./api.js";
import { $, empty, html, itemset, meter, pager, pressable, reveal } from "./dom.js";
import { counted, money, roughly, whole } from "./figures.js";
import { headline, loadList } from "./list.js";
import { noted, reworded } from "./notes.js";
import { options, sortNow } from "./question.js";
import { NO_BOUNDS, NO_ITEMS, change, refilter, state } from "./state.js";

const PAGE = 10;
const FEW_CUSTOMERS = 10;

function open(bundle) {
  refilter({ ...NO_ITEMS, ...NO_BOUNDS, view: "findings", sort: "", among: bundle.items });
  $("headline").focus({ preventScroll: true });
  reveal($("threshold"));
}

function entry(bundle, model, most) {
  const share = bundle.value >= 0 && bundle.value <= model.value && model.value > 0 && ` (${roughly(bundle.value / model.value)} of all)`;
  return html("li", { ...pressable(() => open(bundle)), "data-focus": bundle.items[0] },
    itemset(bundle.items),
    html("span", { class: "figures" },
      bundle.value !== null && html("span", {}, html("b", {}, money(bundle.value)), " value", share),
      html("span", {}, html("b", {}, whole(bundle.count)), bundle.items.length > 2 ? ` baskets with two or more, ${whole(bundle.all_count)} with all` : " baskets with both"),
      bundle.customers !== null && html("span", { class: bundle.customers < FEW_CUSTOMERS && "problem" }, counted(bundle.customers, "customer")),
      sortNow() === "excess" && html("span", {}, `excess ${whole(bundle.excess)}`)),
    meter(bundle[sortNow()] / most));
}

function draw({ rows, total, notes }, model) {
  headline(total, "bundle", state.item.length > 0 && ` with ${state.item.join(" and ")}`);
  if (!total) {
    const why = state.item.length ? "No bundle has this item, though a finding may." : reworded(notes).join(" ");
    return empty([why, " ", html("button", { onclick: () => refilter({ view: "findings", sort: "" }) }, "See the findings")]);
  }
  const most = Math.max(...rows.map((bundle) => bundle[sortNow()]));
  return [
    noted(notes),
    html("ol", { class: "entries" }, rows.map((bundle) => entry(bundle, model, most))),
    pager("bundles", state.page, PAGE, total, (page) => change({ page })),
    html("p", { class: "quiet" }, model.value !== null && "The value is what a bundle's items came to in the baskets with two or more of them. ",
      sortNow() === "excess" && "The excess is the baskets of its strongest link beyond those to be expected. ",
      `The bars compare the ${sortNow()} on this page.`),
  ];
}

export function renderBundles(model) {
  loadList(ofModel(state.model, "bundles", { ...options(), limit: PAGE, offset: PAGE * state.page }), (answer) => draw(answer, model));
}
