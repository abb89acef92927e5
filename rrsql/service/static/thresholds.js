// The sliders, and the switch between the bases. Nothing is mined again.

import { $, counted, percent } from "./dom.js";
import { findItems } from "./search.js";
import { NO_RULE, change, ofFindings, state } from "./state.js";

// The support's slider is logarithmic, from the mined min count to the count of the commonest item.
let range = { run: 0, from: 1, to: 1 };
const countAt = (place) => Math.round(range.from * (range.to / range.from) ** (place / 100));

function label(slider, text) {
  $(`${slider}-now`).textContent = text;
  $(slider).setAttribute("aria-valuetext", text);
}

export function renderThresholds(model) {
  if (range.run !== model.run) {
    const own = (range = { run: model.run, from: model.min_count, to: model.baskets });
    findItems("", 1).then(({ rows }) => {
      own.to = rows[0]?.count ?? own.from;
      if (range === own) renderThresholds(model);
    }, () => {});
  }
  const count = state.min_count || range.from;
  if (countAt($("support").value) !== count) $("support").value = (100 * Math.log(count / range.from)) / Math.log(range.to / range.from) || 0;
  label("support", `${percent(count / model.baskets)}, ${counted(count, "basket")}`);
  const confidence = ofFindings() ? state.floor : state.confidence;
  Object.assign($("confidence"), { min: ofFindings() ? 0 : 0.01, value: confidence });
  label("confidence", confidence ? confidence.toFixed(2) : "any");
  for (const button of $("bases").children) {
    button.setAttribute("aria-pressed", button.dataset.basis === (ofFindings() ? "findings" : state.basis));
  }
}

const slide = (changes) => change({ ...changes, page: 0 }, { passing: true });

$("confidence").addEventListener("input", ({ target }) => slide({ [ofFindings() ? "floor" : "confidence"]: Number(target.value) }));
$("support").addEventListener("input", ({ target }) => slide({ min_count: countAt(target.value) > range.from ? countAt(target.value) : 0 }));
for (const button of $("bases").children) {
  const { basis } = button.dataset;
  const compared = () => (state.view === "runs" ? { compared: "basis" } : { target: [] });
  button.addEventListener("click", () =>
    change({ ...(basis === "findings" ? { compared: basis } : { basis, ...compared() }), page: 0, ...NO_RULE }));
}
