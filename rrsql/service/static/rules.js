// The table of a basis.

import { ofModel } from "./api.js";
import { choosable } from "./chosen.js";
import { empty, html, itemset, pager, table } from "./dom.js";
import { figure } from "./figures.js";
import { headline, loadList } from "./list.js";
import { MEASURES, titleOf } from "./measures.js";
import { linked, renderPlot } from "./plot.js";
import { filters, options, sortNow } from "./question.js";
import { NO_RULE, change, refilter, state } from "./state.js";

const PAGE = 15;
const FIGURES = ["count", "support", "confidence", "lift"];

const SIDES = [
  { name: "antecedent", label: "If", cell: (rule) => itemset(rule.antecedent) },
  { name: "consequent", label: "Then", cell: (rule) => itemset(rule.consequent, "then") },
];

function measured(name) {
  const title = titleOf(name);
  return { name, label: title[0].toUpperCase() + title.slice(1), number: true, cell: (rule) => figure(name, rule[name]) };
}

function sortable(column) {
  const sorted = sortNow() === column.name;
  const sort = () => refilter({ sort: column.name });
  return {
    ...column,
    header: { "aria-sort": sorted && (column.number ? "descending" : "ascending"), title: MEASURES[column.name] },
    heading: html("button", { "data-focus": column.name, onclick: sort }, column.label, sorted && (column.number ? " ↓" : " ↑")),
  };
}

function caveat(rows) {
  const { target } = filters();
  if (target ? !rows.some((rule) => !rule.antecedent.length) : !Object.keys(filters()).length) return null;
  const go = () => refilter({ view: "findings", sort: "", ...NO_RULE, ...(target && { consequent: target.slice(0, 1) }) });
  const text = target
    ? "The target is so common that any basket meets this confidence. "
    : "A filter on a basis can hide a rule that another rule covers. ";
  return html("p", { class: "note" }, text, html("button", { onclick: go }, "See the findings"));
}

function draw({ rows, total }) {
  const filtered = Object.keys(filters()).length > 0;
  const kind = filters().target ? "minimal" : state.basis === "rr" ? "representative" : "B*";
  headline(total, `${kind} rule`, " at confidence ", html("b", {}, state.confidence.toFixed(2)), filtered && ", as filtered");
  if (!total) {
    return [caveat(rows), empty(`No rules at this confidence. Lower it, or ${filtered ? "remove a filter" : "the support"}.`)];
  }
  const figures = [...new Set([...FIGURES, ...Object.keys(rows[0] ?? {}).filter((name) => name in MEASURES)])];
  const attributes = (rule) => ({ ...choosable(rule, state.page), ...linked(rule) });
  return [
    caveat(rows),
    table([...SIDES, ...figures.map(measured)].map(sortable), rows, attributes),
    pager("rules", state.page, PAGE, total, (page) => change({ page })),
    html("ul", { class: "legend quiet" }, figures.map((name) => html("li", {}, `${measured(name).label}: ${MEASURES[name]}`))),
  ];
}

export function renderRules() {
  loadList(ofModel(state.model, "rules", { ...options(), limit: PAGE, offset: PAGE * state.page }), draw);
  renderPlot(PAGE);
}
