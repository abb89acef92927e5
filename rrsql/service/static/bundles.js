// The model's bundles, or the one that has the chosen item.

import { downloadButtons, ofModel, panel } from "./api.js";
import { $, counted, empty, html, itemset, pager, table, whole } from "./dom.js";
import { change, given, state } from "./state.js";

const PAGE = 6;

const load = panel($("bundles"), (error) => (error.status === 404 ? empty(error.message) : null));

const COLUMNS = [
  { heading: "Items", cell: (bundle) => itemset(bundle.items) },
  { heading: "Two or more", number: true, cell: (bundle) => whole(bundle.count) },
  { heading: "All", number: true, cell: (bundle) => whole(bundle.all_count) },
];

function draw({ rows, total, notes = [] }) {
  if (!total) return empty(state.item.length ? `No bundle has ${state.item.join(" and ")}.` : notes.join(" "));
  return [
    html("p", { class: "quiet" }, `${counted(total, "bundle")}${state.item.length ? ` with ${state.item.join(" and ")}` : ""}. `,
      "In each, every item is linked to every other. The figures count the baskets that have its items. The sliders do not act on them."),
    notes.map((note) => html("p", { class: "note" }, note)),
    table(COLUMNS, rows),
    total > PAGE && pager("bundles", state.bundlePage, PAGE, total, (bundlePage) => change({ bundlePage })),
    downloadButtons(state.model, "bundles", given("item"), "Bundles"),
  ];
}

export function renderBundles({ targets }) {
  if (targets) return;
  const offset = state.item.length ? 0 : PAGE * state.bundlePage;
  load(ofModel(state.model, "bundles", { ...given("item"), limit: PAGE, offset }), draw);
}

$("to-bundles").addEventListener("click", () => {
  $("groups").focus();
  $("groups").scrollIntoView();
});
