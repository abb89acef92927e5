// Finds the models, and draws the page again whenever the state changes.

import { panel } from "./api.js";
import { renderChosen } from "./chosen.js";
import { renderCurve } from "./curve.js";
import { $, html, moment, percent, show, whole } from "./dom.js";
import { renderRules } from "./rules.js";
import { renderRuns } from "./runs.js";
import { renderSql } from "./sql.js";
import { NO_RULE, change, state } from "./state.js";
import { renderFilters } from "./toolbar.js";

let models = [];

const notice = (...content) => html("div", { class: "card empty" }, content);

function askForToken() {
  const field = html("input", { type: "password", required: "", pattern: "[ -~]+" });
  const submit = (event) => {
    event.preventDefault();
    sessionStorage.setItem("token", field.value.trim());
    location.reload();
  };
  return html("form", { class: "card", onsubmit: submit },
    html("label", {}, "This server needs its token, RRSQL_TOKEN: ", field), html("button", {}, "Open"),
    sessionStorage.getItem("token") && html("span", { class: "problem", role: "alert" }, "That token was refused."));
}

function render() {
  if (!models.length) return;
  const model = models.find((known) => known.model === state.model);
  document.querySelector("main").hidden = $("views").hidden = !model;
  $("model").value = state.model;
  $("start").replaceChildren(model ? "" : notice(`There is no model "${state.model}". Choose one above.`));
  if (!model) return;
  document.title = `${model.model} · rrsql`;
  $("facts").textContent = `${whole(model.baskets)} baskets · support ${percent(model.min_count / model.baskets)} · ` +
    `${whole(model.closed_sets)} closed sets · mined ${moment(model.mined_at)}`;
  for (const button of $("views").children) button.setAttribute("aria-pressed", button.dataset.view === state.view);
  for (const section of document.querySelectorAll("[data-in]")) section.hidden = section.dataset.in !== state.view;
  const parts = state.view === "rules" ? [renderFilters, renderRules, renderChosen] : [renderRuns];
  for (const part of [renderCurve, renderSql, ...parts]) part();
}

function start({ rows }) {
  models = rows;
  if (!models.length) return notice("This database has no models yet. Make one, then reload:", html("pre", {}, "rrsql mine FILE"));
  show($("model"), models.map(({ model }) => html("option", { value: model }, model)));
  $("model").hidden = false;
  queueMicrotask(() => change({ model: state.model || models[0].model }, { passing: true }));
  return [];
}

addEventListener("statechange", render);
addEventListener("resize", render);
$("model").addEventListener("change", (event) =>
  change({ model: event.target.value, item: [], antecedent: [], consequent: [], page: 0, runPage: 0, ...NO_RULE }));
for (const button of $("views").children) {
  button.addEventListener("click", () => change({ view: button.dataset.view, page: 0 }));
}
panel($("start"), (error) => (error.status === 401 ? askForToken() : null))("api/models?limit=10000", start);
