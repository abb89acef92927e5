// The sliders, and the switch between the bases. Nothing is mined again.

import { $, pressOne } from "./dom.js";
import { counted, leastSupport } from "./figures.js";
import { chosenModel } from "./models.js";
import { leastCount, ofFindings, runsAsked } from "./question.js";
import { NO_RULE, refilter, state } from "./state.js";

// The support's slider is logarithmic, from the least count that can be asked for to that of the commonest item.
const reach = () => Math.max(1, chosenModel().commonest / leastCount());
const countAt = (place) => Math.round(leastCount() * reach() ** (place / 100));

function label(slider, text) {
  $(`${slider}-now`).textContent = text;
  $(slider).setAttribute("aria-valuetext", text);
}

export function renderThresholds(model) {
  const count = state.min_count || leastCount();
  if (!state.min_count || countAt($("support").value) !== count) {
    $("support").value = Math.min(100, (100 * Math.log(count / leastCount())) / Math.log(reach()) || 0);
  }
  const differ = !state.min_count && runsAsked().some((run) => run.min_count !== model.min_count);
  label("support", differ ? "as each run was mined" : `${leastSupport(count, model.baskets)}, ${counted(count, "basket")}`);
  const confidence = ofFindings() ? state.floor : state.confidence;
  Object.assign($("confidence"), { min: ofFindings() ? 0 : 0.01, value: confidence });
  label("confidence", confidence ? confidence.toFixed(2) : "any");
  $("bases").hidden ||= Boolean(model.max_size);
  pressOne($("bases"), ofFindings() ? "findings" : state.basis);
}

let isSliding = false;

// One drag, or one key that is held down, is one step for the Back button.
export function slide(changes) {
  const before = location.search;
  refilter(changes, { replace: isSliding });
  isSliding ||= location.search !== before;
}

for (const kind of ["change", "pointerdown", "popstate"]) addEventListener(kind, () => (isSliding = false), { capture: true });
addEventListener("keydown", (event) => (isSliding = event.repeat));

$("confidence").addEventListener("input", ({ target }) => slide({ [ofFindings() ? "floor" : "confidence"]: Number(target.value) }));
// A step of the slider is at least one basket, or the keyboard could not leave a small count.
$("support").addEventListener("input", ({ target }) =>
  slide({ min_count: target.value === "0" ? 0 : Math.max(leastCount() + 1, countAt(target.value)) }));
for (const button of $("bases").children) {
  const basis = button.value;
  const compared = () => (state.view === "runs" ? { compared: "basis" } : { target: [] });
  button.addEventListener("click", () => refilter({ ...(basis === "findings" ? { compared: basis } : { basis, ...compared() }), ...NO_RULE }));
}
