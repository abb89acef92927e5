// Draws the page again whenever the user's choices or the models change.

import { ofModel } from "./api.js";
import { renderBasket } from "./basket.js";
import { renderBundles } from "./bundles.js";
import { renderChosen } from "./chosen.js";
import { renderCurve } from "./curve.js";
import { $, html, pressOne, setChoices, show } from "./dom.js";
import { renderDrivers } from "./drivers.js";
import { renderFindings } from "./findings.js";
import { renderFoot } from "./foot.js";
import { renderGraph } from "./graph.js";
import { chosenModel, isLockedOut, keepLooking, known, look, shownModel } from "./models.js";
import { reworded } from "./notes.js";
import { renderNotice } from "./notice.js";
import { panel, startPass } from "./panel.js";
import { openingView, settle } from "./question.js";
import { renderRules } from "./rules.js";
import { renderRuns } from "./runs.js";
import { NO_ITEMS, NO_RULE, change, readState, refilter, state } from "./state.js";
import { renderThresholds } from "./thresholds.js";
import { renderToolbar } from "./toolbar.js";

const VIEWS = {
  bundles: [renderBundles, renderGraph, renderBasket],
  findings: [renderFindings, renderGraph, renderChosen, renderBasket],
  drivers: [renderDrivers, renderChosen, renderBasket],
  rules: [renderRules, renderChosen, renderBasket],
  runs: [renderRuns],
};

const card = (...content) => html("div", { class: "card empty" }, content);

const loadRefusal = panel($("refusal"), { explain: (error) => (error.status === 400 ? card(reworded([error.message])) : null) });

// The simplest route of this view, if a limited model refuses it. The refusal has the reason, and the call that would do.
const refusedRoute = (model) => ({ rules: model.max_size && "profile", bundles: model.targets && "bundles" })[state.view];

function renderModels() {
  const names = known.models?.map(({ model }) => model) ?? [];
  $("token").hidden = !isLockedOut();
  $("refused").hidden = !sessionStorage.getItem("token");
  $("model").hidden = isLockedOut() || !names.length;
  setChoices($("model"), names, state.model);
  const missing = names.length
    ? card(`There is no model "${state.model}". Choose one above.`)
    : card("This database has no models yet. Make one:", html("pre", {}, "rrsql mine FILE"));
  show($("start"), known.models && !isLockedOut() && !chosenModel() && missing);
}

function render() {
  startPass();
  readState();
  if (!state.model && known.models?.length) return change({ model: known.models[0].model }, { replace: true });
  renderModels();
  const model = shownModel();
  if (model && !state.view) return change({ view: openingView(model) }, { replace: true });
  if (model) settle(model);
  const refused = model && refusedRoute(model);
  renderNotice();
  $("views").hidden = !model;
  $("refusal").hidden = !refused;
  $("main").hidden = !model || Boolean(refused);
  $("main").dataset.view = state.view;
  pressOne($("views"), state.view);
  for (const part of document.querySelectorAll("[data-in]")) part.hidden = !part.dataset.in.includes(state.view);
  if (refused) loadRefusal(ofModel(model.model, refused), () => []);
  else if (model) for (const part of [renderThresholds, renderCurve, renderToolbar, renderFoot, ...VIEWS[state.view]]) part(model);
}

$("token").addEventListener("submit", async (event) => {
  event.preventDefault();
  sessionStorage.setItem("token", $("secret").value.trim());
  $("token").reset();
  await look();
  render();
});
$("model").addEventListener("change", ({ target: { value: name } }) => {
  const next = known.models.find(({ model }) => model === name);
  const staysInView = state.view === "runs" || (["findings", "rules"].includes(state.view) && !next.targets);
  const afresh = { ...NO_ITEMS, ...NO_RULE, basket: [], by: "", min_count: 0, runPage: 0 };
  refilter({ ...afresh, model: name, view: staysInView ? state.view : openingView(next) });
});
for (const button of $("views").children) {
  button.addEventListener("click", () => refilter({ view: button.value, sort: "", among: [], ...NO_RULE }));
}

let width = innerWidth;
addEventListener("statechange", render);
// A phone's height changes with every scroll.
addEventListener("resize", () => width !== (width = innerWidth) && render());
keepLooking();
