// The open rule or finding: its main figures first, then its chart and its baskets, and then its other measures.

import { address } from "./api.js";
import { renderBehind } from "./behind.js";
import { renderChart } from "./chart.js";
import { $, html, itemset, pressable, reveal, show, svg } from "./dom.js";
import { counted, decimal, figure, whole } from "./figures.js";
import { renderLattice } from "./lattice.js";
import { MEASURES, OF_FINDINGS, OF_RULES, titleOf } from "./measures.js";
import { panel, silentIfGone } from "./panel.js";
import { given, onlyChosen, sizeChoice, thresholds } from "./question.js";
import { sentence } from "./sentence.js";
import { NO_RULE, change, chosenKey, keyOf, state } from "./state.js";

const loadFinding = panel($("finding"), { subject: chosenKey, explain: silentIfGone });
const loadCounts = panel($("counts"), { subject: chosenKey, explain: (error) => silentIfGone(error) && drawCounts({ rows: [] }) });
const loadMeasures = panel($("measures"), { subject: chosenKey, explain: () => [] });

// From the keyboard, the focus goes along to the rule, and Close brings it back.
export function choose(rule, page, event) {
  change({ ...NO_RULE, left: rule.antecedent, right: rule.consequent, page });
  if (event.key) $("chosen").focus({ preventScroll: true });
  reveal($("chosen"));
}

// The attributes of a rule in a list.
export const choosable = (rule, page) =>
  ({ ...pressable((event) => choose(rule, page, event)), "data-focus": keyOf(rule), "aria-current": keyOf(rule) === chosenKey() && "true" });

const at = (confidence) => `${100 * confidence}%`;

function range({ covered_at: from, confidence: to }) {
  const basis = state.basis === "rr" ? "Representative" : "In B*";
  if (from >= to) return html("p", { id: "range" }, "Another rule covers it at every confidence.");
  return [
    html("h3", { id: "range" }, `${basis} for confidence above ${decimal(from)}, up to ${decimal(to)}`),
    svg("svg", { width: "100%", height: 20, "aria-hidden": "true" },
      svg("rect", { class: "area", y: 6, height: 8, width: "100%", rx: 4 }),
      svg("rect", { class: "span", y: 6, height: 8, x: at(from), width: at(to - from) }),
      svg("line", { class: "cursor", y2: 20, x1: at(state.confidence), x2: at(state.confidence), "stroke-width": 2 })),
    state.confidence <= from && html("p", { class: "quiet" }, `At ${state.confidence.toFixed(2)} another rule covers it.`),
  ];
}

const listed = (names, rule) => html("dl", {}, names.map((name) => html("div", {}, html("dt", {}, titleOf(name)),
  html("dd", { "data-measure": name }, figure(name, rule[name])), html("dd", { class: "quiet" }, MEASURES[name]))));

function drawCounts({ rows: [rule] }) {
  if (!rule) return html("p", { class: "note" }, "This run lacks the rule: it is too rare, or beyond what the model was mined for.");
  const { min_count: count = 0, confidence = 0 } = thresholds();
  const missed = [rule.count < count && `support, of ${counted(count, "basket")}`, rule.confidence < confidence && "confidence"].find(Boolean);
  return [
    html("p", {}, `It holds in ${whole(rule.count)} of the ${whole(rule.antecedent_count)} baskets that it applies to.`),
    missed && html("p", { class: "note" }, `That is below the least ${missed}, so the list leaves it out.`),
  ];
}

function drawFinding({ rows: [finding] }) {
  if (!finding) return html("p", { class: "note" }, "It is no finding in this run.");
  return [
    html("p", {}, state.view === "drivers" && "As a finding, beside the hardest comparison: ", sentence(finding)),
    finding.p_value > 0.05 && html("p", { class: "note" }, "With basket size allowed for, chance could explain this, so it is no finding."),
    listed(OF_FINDINGS.filter((name) => finding[name] !== null), finding),
  ];
}

const drawMeasures = ({ rows: [rule] }) => rule && [
  html("h3", {}, "Its measures"),
  listed(OF_RULES.slice(1).filter((name) => name in rule), rule),
  state.view === "rules" && range(rule),
];

export function renderChosen(status) {
  const { model, view, left: antecedent, right: consequent } = state;
  $("chosen").hidden = !consequent.length;
  if (!consequent.length) return;
  show($("title"), itemset(antecedent), " → ", itemset(consequent, "then"));
  const asked = given({ basis: view === "rules" && state.basis, min_count: thresholds().min_count });
  const url = address("explorer/rule", { model, antecedent, consequent, ...asked });
  loadCounts(url, drawCounts);
  loadMeasures(url, drawMeasures);
  if (view !== "rules") {
    // A link that size explains is shown as the size test sees it.
    const tested = sizeChoice() === "explained" && { size_test: true, alpha: 1 };
    loadFinding(address("explorer/findings", { model, ...onlyChosen(), ...tested }), drawFinding);
    renderChart(status);
  }
  renderBehind();
  $("lattice").hidden = Boolean(status.max_size);
  if (!status.max_size) renderLattice(state.walked ? state.at : [...antecedent, ...consequent]);
}

$("close").addEventListener("click", () => {
  ($("answer").querySelector('[aria-current="true"]') ?? $("headline")).focus();
  change(NO_RULE);
});
