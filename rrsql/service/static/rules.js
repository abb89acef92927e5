// The table of rules, and the plot that is linked to it.

import { ofModel, panel } from "./api.js";
import { frame, roundTicks } from "./axes.js";
import { $, decimal, empty, html, itemset, pager, percent, svg, table, whole } from "./dom.js";
import { NO_RULE, change, isChosen, keyOf, ruleOptions, state } from "./state.js";

const PAGE = 15;
const POINTS = 3000;

const loadTable = panel($("rules"));
const loadPlot = panel($("scatter"));

const COLUMNS = [
  { name: "antecedent", label: "If", cell: (rule) => itemset(rule.antecedent) },
  { name: "consequent", label: "Then", cell: (rule) => itemset(rule.consequent, "then") },
  { name: "count", label: "Count", number: true, cell: (rule) => whole(rule.count) },
  { name: "support", label: "Support", number: true, cell: (rule) => percent(rule.support) },
  { name: "confidence", label: "Confidence", number: true, cell: (rule) => decimal(rule.confidence) },
  { name: "lift", label: "Lift", number: true, cell: (rule) => decimal(rule.lift) },
];

function choose(rule, page) {
  change({ ...NO_RULE, left: rule.antecedent, right: rule.consequent, page });
  $("chosen").scrollIntoView({ block: "nearest" });
}

// Pointing at a rule in either place lights it in both.
function linked(rule, page) {
  const light = (on) => () => {
    for (const mark of document.querySelectorAll(`[data-rule="${CSS.escape(keyOf(rule))}"]`)) mark.classList.toggle("lit", on);
  };
  return { "data-rule": keyOf(rule), onclick: () => choose(rule, page), onmouseenter: light(true), onmouseleave: light(false) };
}

function sortable(column) {
  const sorted = state.sort === column.name;
  const sort = () => change({ sort: column.name, page: 0 });
  return {
    ...column,
    header: { "aria-sort": sorted && (column.number ? "descending" : "ascending") },
    heading: html("button", { "data-focus": column.name, onclick: sort }, column.label, sorted && (column.number ? " ↓" : " ↑")),
  };
}

function drawTable({ rows, total }) {
  if (!total) {
    const filtered = state.item.length + state.antecedent.length + state.consequent.length > 0;
    return empty(`No rules at this confidence. Lower it${filtered ? ", or remove a filter" : ", or mine with a lower support"}.`);
  }
  const turnTo = (page) => change({ page });
  if (!rows.length) return html("p", { class: "empty" }, html("button", { onclick: () => turnTo(0) }, "Go to the first page"));
  const attributes = (rule) => ({
    ...linked(rule, state.page),
    tabindex: 0,
    "data-focus": keyOf(rule),
    "aria-current": isChosen(rule) && "true",
    onkeydown: (event) => event.key === "Enter" && choose(rule, state.page),
  });
  return [table(COLUMNS.map(sortable), rows, attributes), pager("rules", state.page, PAGE, total, turnTo)];
}

function extent(rows, name) {
  const values = rows.map((rule) => rule[name]);
  return [Math.min(...values), Math.max(...values)];
}

function drawPlot({ rows, total }) {
  if (!total) return empty("Nothing to plot.");
  const [rarest, commonest] = extent(rows, "support");
  const [weakest, strongest] = extent(rows, "lift");
  const [from, to] = [rarest / 1.15, commonest * 1.15];
  const between = [0.05, 0.35, 0.65, 0.92].map((share) => Number((from * (to / from) ** share).toPrecision(2)));
  const across = { from, to, log: true, ticks: between.filter((tick) => tick <= 1), label: percent };
  const ticks = roundTicks(Math.min(0.99, extent(rows, "confidence")[0]), 1, 0.01);
  const up = { from: ticks[0], to: 1, ticks, label: (tick) => tick.toFixed(2) };
  const { drawing, x, y } = frame($("scatter"), 200, across, up, "Each rule's support and confidence, coloured by lift");
  const heat = (lift) => Math.log(lift / weakest) / (Math.log(strongest / weakest) || 1);
  // The strongest are drawn last, so that a crowd of weak rules does not hide them.
  const points = [...rows.entries()].toSorted(([, one], [, other]) => one.lift - other.lift).map(([place, rule]) => svg("circle", {
    ...linked(rule, Math.floor(place / PAGE)),
    class: isChosen(rule) ? "point chosen" : "point",
    cx: x(rule.support), cy: y(rule.confidence), r: rows.length > 500 ? 2.5 : 4,
    fill: `hsl(${195 - 180 * heat(rule.lift)} 65% 45%)`,
  }, svg("title", {}, `${rule.antecedent.join(", ")} → ${rule.consequent.join(", ")}`)));
  drawing.append(...points, ...points.filter((point) => point.classList.contains("chosen")));
  const partly = total > rows.length ? `The table's first ${whole(rows.length)} of ${whole(total)}` : "";
  return [drawing, html("p", { class: "bar quiet" },
    html("span", {}, `Lift ${weakest.toFixed(1)} `, html("span", { class: "ramp" }), ` ${strongest.toFixed(1)}`), partly)];
}

export function renderRules() {
  loadTable(ofModel(state.model, "rules", { ...ruleOptions(), limit: PAGE, offset: PAGE * state.page }), drawTable);
  loadPlot(ofModel(state.model, "rules", { ...ruleOptions(), limit: POINTS }), drawPlot);
}
