// Finds the models, and draws the page again whenever the state changes or a model has a new run.

import { forgetAnswers, get, ofModel, panel } from "./api.js";
import { renderBasket } from "./basket.js";
import { renderBundles } from "./bundles.js";
import { renderChosen } from "./chosen.js";
import { renderCurve } from "./curve.js";
import { $, counted, html, moment, percent, show, whole } from "./dom.js";
import { renderFindings } from "./findings.js";
import { OF_FINDINGS } from "./measures.js";
import { renderRules } from "./rules.js";
import { renderRuns } from "./runs.js";
import { renderSql } from "./sql.js";
import { NO_ITEMS, NO_RULE, change, state } from "./state.js";
import { renderThresholds } from "./thresholds.js";
import { renderToolbar } from "./toolbar.js";

const MODELS = "api/models?limit=10000";
const LOOK_EVERY = 4000;
const VIEWS = {
  findings: [renderFindings, renderChosen, renderBundles, renderBasket],
  rules: [renderRules, renderChosen, renderBasket],
  runs: [renderRuns],
};

let models = [];

const notice = (...content) => html("div", { class: "card empty" }, content);

const loadRefusal = panel($("refusal"), (error) => (error.status === 400 ? notice(error.message) : null));

const limitsOf = ({ max_size: size, targets }) =>
  `only rules of at most ${counted(size, "item")}${targets ? ` that predict ${targets.join(" or ")}` : ""}`;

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
  const refused = model?.max_size > 0 && state.view === "rules";
  document.querySelector("main").hidden = !model || refused;
  $("views").hidden = !model;
  $("refusal").hidden = !refused;
  $("model").value = state.model;
  $("start").replaceChildren(model ? "" : notice(`There is no model "${state.model}". Choose one above.`));
  if (!model) return;
  document.title = `${model.model} · rrsql`;
  $("facts").textContent = `${whole(model.baskets)} baskets · support ${percent(model.min_count / model.baskets)} · ` +
    `${model.max_size ? limitsOf(model) : `${whole(model.closed_sets)} closed sets`} · mined ${moment(model.mined_at)}`;
  for (const button of $("views").children) button.setAttribute("aria-pressed", button.dataset.view === state.view);
  for (const part of document.querySelectorAll("[data-in]")) part.hidden = !part.dataset.in.includes(state.view);
  if (refused) return loadRefusal(ofModel(model.model, "profile"), () => []);
  // A limited model has no basis to compare, and one with targets no bundles.
  if (model.max_size) state.compared = "findings";
  $("bases").hidden ||= model.max_size > 0;
  for (const part of [$("groups"), $("to-bundles")]) part.hidden ||= Boolean(model.targets);
  // The mined min count narrows nothing, except the earlier of two runs.
  if (state.min_count < model.min_count + (state.view === "runs" ? 0 : 1)) state.min_count = 0;
  if (state.view !== "findings" && OF_FINDINGS.includes(state.sort)) state.sort = "";
  for (const part of [renderThresholds, renderCurve, renderToolbar, renderSql, ...VIEWS[state.view]]) part(model);
}

function start({ rows }) {
  models = rows;
  if (!models.length) return notice("This database has no models yet. Make one:", html("pre", {}, "rrsql mine FILE"));
  show($("model"), models.map(({ model }) => html("option", { value: model }, model)));
  $("model").hidden = false;
  queueMicrotask(() => change({ model: state.model || models[0].model }, { passing: true }));
  return [];
}

function turnTo(view) {
  show($("news"));
  change({ view, page: 0, sort: "", ...NO_RULE });
}

const runs = (known) => JSON.stringify(known.map(({ run }) => run));

// A look that fails changes nothing, and the next may succeed.
async function lookForNewRuns() {
  const answer = document.hidden ? null : await get(MODELS).catch(() => null);
  if (answer && runs(answer.rows) !== runs(models)) {
    const [before, now] = [models, answer.rows].map((known) => known.find(({ model }) => model === state.model));
    if (before?.run !== now?.run) forgetAnswers();
    if (before && now && before.run !== now.run) {
      show($("news"), html("p", { class: "note" }, `A new run was mined ${moment(now.mined_at)}, and this page now shows it. `,
        html("button", { onclick: () => turnTo("runs") }, "See what changed")));
    }
    document.querySelector("main").hidden ||= !answer.rows.length;
    show($("start"), start(answer));
  }
  setTimeout(lookForNewRuns, LOOK_EVERY);
}

addEventListener("statechange", render);
addEventListener("resize", render);
$("model").addEventListener("change", (event) => {
  show($("news"));
  change({ model: event.target.value, ...NO_ITEMS, basket: [], min_count: 0, page: 0, runPage: 0, bundlePage: 0, ...NO_RULE });
});
for (const button of $("views").children) button.addEventListener("click", () => turnTo(button.dataset.view));
panel($("start"), (error) => (error.status === 401 ? askForToken() : null))(MODELS, start);
setTimeout(lookForNewRuns, LOOK_EVERY);
