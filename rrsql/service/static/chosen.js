// The chosen rule: its measures, its range of confidence, and the lattice around it.

import { address, panel } from "./api.js";
import { $, decimal, empty, html, itemset, percent, svg, whole } from "./dom.js";
import { renderLattice } from "./lattice.js";
import { NO_RULE, change, state } from "./state.js";

const MEASURES = [
  "confidence", "lift", "boost", "width", "leverage", "conviction", "jaccard", "kulczynski", "certainty", "zhang", "chi_squared",
];

const load = panel($("rule"));
const hint = empty("Choose a rule, in the table or the plot, to see its measures and the lattice around it.");
$("chosen").append(hint);

const at = (confidence) => `${100 * confidence}%`;

function range({ covered_at: from, confidence: to }) {
  const basis = state.basis === "rr" ? "Representative" : "In B*";
  if (from >= to) return html("p", { id: "range" }, "Another rule covers it at every confidence.");
  const inside = from < state.confidence && state.confidence <= to;
  return [
    html("h3", { id: "range" }, `${basis} for confidence above ${decimal(from)}, up to ${decimal(to)}`),
    svg("svg", { width: "100%", height: 20, "aria-hidden": "true" },
      svg("rect", { class: "area", y: 6, height: 8, width: "100%", rx: 4 }),
      svg("rect", { class: "span", y: 6, height: 8, x: at(from), width: at(to - from) }),
      svg("line", { class: "cursor", y2: 20, x1: at(state.confidence), x2: at(state.confidence), "stroke-width": 2 })),
    !inside && html("p", { class: "quiet" },
      `At ${state.confidence.toFixed(2)} ${state.confidence > to ? "it does not hold" : "another rule covers it"}.`),
  ];
}

function draw({ rows: [rule] }) {
  if (!rule) return empty("This rule is not frequent in the current run.");
  const figure = (name, value) => html("div", {}, html("dt", {}, name), html("dd", { "data-measure": name }, value));
  return [
    html("div", { class: "bar" },
      html("h2", {}, itemset(rule.antecedent), " → ", itemset(rule.consequent, "then")),
      html("button", { "data-focus": "close", onclick: () => change(NO_RULE) }, "Close")),
    html("p", {}, `It holds in ${whole(rule.count)} of the ${whole(rule.antecedent_count)} baskets that it applies to.`),
    html("dl", {}, figure("support", percent(rule.support)),
      MEASURES.map((name) => figure(name.replace("_", " "), rule[name] === null ? "∞" : decimal(rule[name])))),
    range(rule),
  ];
}

export function renderChosen() {
  const { model, basis, left: antecedent, right: consequent } = state;
  hint.hidden = consequent.length > 0;
  $("rule").hidden = $("lattice").hidden = !consequent.length;
  if (!consequent.length) return;
  load(address("explorer/rule", { model, basis, antecedent, consequent }), draw);
  renderLattice(state.walked ? state.at : [...antecedent, ...consequent]);
}
