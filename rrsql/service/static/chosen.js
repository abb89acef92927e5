// The chosen rule: its measures, its range of confidence, and the lattice around it.

import { address, panel } from "./api.js";
import { renderBehind } from "./behind.js";
import { $, decimal, empty, figure, html, itemset, pressable, svg, whole } from "./dom.js";
import { renderLattice } from "./lattice.js";
import { MEASURES, OF_RULES, titleOf } from "./measures.js";
import { NO_RULE, change, given, isChosen, keyOf, state } from "./state.js";

const load = panel($("rule"));
const hint = empty("Choose a rule, in the table or the plot, to see its measures and the lattice around it.");
$("chosen").append(hint);

// From the keyboard, the focus goes along to the rule, and Close brings it back.
export function choose(rule, page, event) {
  change({ ...NO_RULE, left: rule.antecedent, right: rule.consequent, page });
  if (event.key) $("chosen").focus({ preventScroll: true });
  $("chosen").scrollIntoView({ block: "nearest" });
}

function close() {
  document.querySelector('#list [aria-current="true"]')?.focus();
  change(NO_RULE);
}

// The attributes of a rule in a list.
export const choosable = (rule, page) =>
  ({ ...pressable((event) => choose(rule, page, event)), "data-focus": keyOf(rule), "aria-current": isChosen(rule) && "true" });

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
  const line = (name) => html("div", {}, html("dt", {}, titleOf(name)),
    html("dd", { "data-measure": name }, figure(name, rule[name])), html("dd", { class: "quiet" }, MEASURES[name]));
  return [
    html("div", { class: "bar" },
      html("h2", {}, itemset(rule.antecedent), " → ", itemset(rule.consequent, "then")),
      html("button", { "data-focus": "close", onclick: close }, "Close")),
    html("p", {}, `It holds in ${whole(rule.count)} of the ${whole(rule.antecedent_count)} baskets that it applies to.`),
    html("dl", {}, OF_RULES.slice(1).filter((name) => name in rule).map(line)),
    state.view === "rules" && range(rule),
  ];
}

export function renderChosen({ max_size: isLimited }) {
  const { model, basis, left: antecedent, right: consequent } = state;
  $("chosen").hidden = state.view === "findings" && !consequent.length;
  hint.hidden = consequent.length > 0;
  $("rule").hidden = $("behind").hidden = !consequent.length;
  $("lattice").hidden = !consequent.length || Boolean(isLimited);
  if (!consequent.length) return;
  load(address("explorer/rule", { model, basis: state.view === "rules" ? basis : "rr", antecedent, consequent, ...given("min_count") }), draw);
  renderBehind();
  if (!isLimited) renderLattice(state.walked ? state.at : [...antecedent, ...consequent]);
}
