// The filters, the sort and the downloads.

import { download, ofModel } from "./api.js";
import { $, chip, html, show } from "./dom.js";
import { MEASURES, OF_RULES, titleOf } from "./measures.js";
import { searchIn } from "./search.js";
import { NO_RULE, change, filters, ofFindings, options, sortNow, state } from "./state.js";

const SIDES = { item: "With", antecedent: "If", consequent: "Then", without: "Without", target: "Target" };
const BOUNDS = ["max_size", "min_lift", "min_boost"];

// Among findings, a search for an item asks what goes with that one.
function addFilter(item) {
  const side = $("side").value;
  const others = side === "item" && state.view === "findings" ? [] : state[side];
  change({ [side]: [...new Set([...others, item])], page: 0, ...NO_RULE });
}

function save(format) {
  const kind = state.view === "findings" ? "findings" : `${state.basis}-${state.confidence}`;
  $("notice").textContent = "";
  download(ofModel(state.model, `${state.view}.${format}`, options()), `${state.model}-${kind}.${format}`)
    .catch((error) => ($("notice").textContent = error.message));
}

export function renderToolbar({ max_size: isLimited }) {
  show($("filters"), Object.entries(SIDES).map(([side, label]) => (filters()[side] ?? []).map((item) =>
    chip(`${label} `, item, `Remove the filter ${label} ${item}`,
      () => change({ [side]: state[side].filter((other) => other !== item), page: 0 })))));
  const sorts = [...(state.view === "findings" ? Object.keys(MEASURES) : OF_RULES), "antecedent", "consequent"]
    .filter((name) => !(isLimited && ["width", "boost"].includes(name)));
  if ($("sort").length !== sorts.length) {
    show($("sort"), sorts.map((name) => html("option", { value: name, title: MEASURES[name] }, titleOf(name))));
  }
  $("sort").value = sortNow();
  $("size_test").checked = state.size_test > 0;
  $("size_test").parentElement.hidden = !ofFindings();
  if ($("side").selectedOptions[0].hidden) $("side").value = "item";
  for (const name of BOUNDS) if (document.activeElement !== $(name)) $(name).value = state[name] || "";
}

searchIn($("text"), addFilter);
$("sort").addEventListener("change", () => change({ sort: $("sort").value, page: 0 }));
$("size_test").addEventListener("change", () => change({ size_test: Number($("size_test").checked), page: 0 }));
for (const name of BOUNDS) {
  $(name).addEventListener("change", () => $(name).reportValidity() && change({ [name]: Number($(name).value), page: 0 }));
}
for (const button of document.querySelectorAll("[data-format]")) {
  button.addEventListener("click", () => save(button.dataset.format));
}
