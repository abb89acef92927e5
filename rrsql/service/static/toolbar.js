// Item search, the filters that it makes, and the download.

import { address, get, ofModel, request } from "./api.js";
import { $, html, show } from "./dom.js";
import { change, ruleOptions, state } from "./state.js";

const SIDES = { item: "With", antecedent: "If", consequent: "Then" };

const search = async (text) => (await get(address("explorer/items", { model: state.model, text, limit: 12 }))).rows;

function reporting(action) {
  return (event) => {
    event.preventDefault();
    $("notice").textContent = "";
    action().catch((error) => ($("notice").textContent = error.message));
  };
}

async function suggest() {
  const text = $("text").value;
  const found = await search(text);
  if (text === $("text").value) show($("suggestions"), found.map(({ item }) => html("option", { value: item })));
}

async function addFilter() {
  const [text, side] = [$("text").value, $("side").value];
  if (!text) return;
  const [best] = await search(text);
  if (!best) throw new Error(`No frequent item has "${text}" in its name.`);
  $("text").value = "";
  change({ [side]: [...new Set([...state[side], best.item])], page: 0 });
}

async function download() {
  const rules = await (await request(ofModel(state.model, "rules.csv", ruleOptions()))).blob();
  const href = URL.createObjectURL(rules);
  html("a", { href, download: `${state.model}-${state.basis}-${state.confidence}.csv` }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}

export function renderFilters() {
  show($("filters"), Object.entries(SIDES).map(([side, label]) => state[side].map((item) => html("button", {
    "aria-label": `Remove the filter ${label} ${item}`,
    "data-focus": item,
    onclick: () => change({ [side]: state[side].filter((other) => other !== item), page: 0 }),
  }, `${label} `, html("span", { class: "item" }, item), "×"))));
}

$("text").addEventListener("input", reporting(suggest));
$("search").addEventListener("submit", reporting(addFilter));
$("download").addEventListener("click", reporting(download));
