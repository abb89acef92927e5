// The filters, the sort and the downloads of the list.

import { $, chip, html, pressOne, setChoices, show } from "./dom.js";
import { downloadButtons } from "./downloads.js";
import { titleOf } from "./measures.js";
import { chosenModel, known } from "./models.js";
import { hasSliders, ofFindings, options, sortNow, sorts, takes } from "./question.js";
import { searchIn } from "./search.js";
import { NO_RULE, refilter, state } from "./state.js";

const SIDES = { item: "With", antecedent: "If", consequent: "Then", target: "Target", without: "Without" };
const BOUNDS = ["max_size", "min_lift", "min_boost", "min_customers"];

// These hold one item: a search asks what goes with it, and drivers are for one target at a time.
const holdsOne = (side) => (side === "item" && ["bundles", "findings"].includes(state.view)) || (side === "target" && state.view === "drivers");
const plus = (side, item) => ({ [side]: [...new Set([...state[side], item])] });
const minus = (side, item) => ({ [side]: state[side].filter((other) => other !== item) });

function addFilter(item) {
  const { targets } = chosenModel();
  const side = state.view !== "drivers" ? "item" : targets?.includes(item) || !state.target.length ? "target" : "without";
  refilter({ ...(holdsOne(side) ? { [side]: [item] } : plus(side, item)), ...NO_RULE, among: state.among.includes(item) ? state.among : [] });
}

// Each item that was searched for has its own menu, which moves it to another side.
function filterChip(side, item) {
  const move = ({ target: { value: to } }) => refilter({ ...minus(side, item), ...(to === "target" && holdsOne(to) ? { target: [item] } : plus(to, item)) });
  const menu = html("select", { "aria-label": `Side of ${item}`, "data-focus": `side ${item}`, onchange: move });
  const sides = Object.keys(SIDES).filter(takes);
  setChoices(menu, sides, side, (name) => SIDES[name]);
  const label = side === "without" && known.gone.includes(item) ? `${item} (not in this run)` : item;
  return html("span", { class: "filter" }, sides.length > 1 ? menu : `${SIDES[side]} `,
    chip(label, `Remove the filter ${SIDES[side]} ${item}`, () => refilter(minus(side, item))));
}

// A model's own targets cannot be removed, only chosen among.
function targetButtons({ targets }) {
  const button = (item) => html("button", { value: item, "data-focus": item, onclick: () => addFilter(item) }, item);
  const buttons = html("span", { class: "switch", role: "group", "aria-label": "Target" }, targets.map(button));
  pressOne(buttons, state.target[0]);
  return targets.length > 1 && buttons;
}

function chips(model) {
  const isAimed = state.view === "drivers" && Boolean(model.targets);
  const sides = Object.keys(SIDES).filter((side) => takes(side) && !(isAimed && side === "target"));
  return [
    isAimed && targetButtons(model),
    takes("among") && state.among.length > 0 &&
      html("span", { class: "filter" }, "Among ", chip(state.among, "Remove the filter of the bundle", () => refilter({ among: [] }))),
    sides.map((side) => state[side].map((item) => filterChip(side, item))),
  ];
}

export function renderToolbar(model) {
  show($("filters"), chips(model));
  $("text").placeholder = state.view !== "drivers" ? "Find an item" : state.target.length ? "Leave an item out" : "Find the target";
  const hasList = state.view !== "runs" && (state.view !== "drivers" || state.target.length > 0);
  show($("save"), hasList && downloadButtons(state.view, options(), ["csv", "xlsx", "html"]));
  setChoices($("sort"), sorts(), sortNow(), titleOf);
  $("sort").parentElement.hidden = !sorts().length;
  $("size").hidden = !(hasSliders() && ofFindings() && model.runs[0].has_size_test);
  pressOne($("size"), state.size);
  $("max_size").max = model.max_size ?? "";
  for (const field of BOUNDS.map($)) {
    field.parentElement.hidden = !takes(field.id);
    // What is being typed stays, unless the URL has moved on.
    if (document.activeElement !== field || field.dataset.url !== location.search) field.value = state[field.id] || "";
    field.dataset.url = location.search;
  }
}

searchIn($("text"), addFilter);
$("sort").addEventListener("change", () => refilter({ sort: $("sort").value }));
for (const button of $("size").children) button.addEventListener("click", () => refilter({ size: button.value }));
for (const field of BOUNDS.map($)) {
  field.addEventListener("change", () => field.reportValidity() && refilter({ [field.id]: Number(field.value) }));
}
