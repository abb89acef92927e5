// The history of runs, and what the last one changed.

import { ofModel, panel } from "./api.js";
import { $, decimal, empty, html, itemset, moment, pager, table, whole } from "./dom.js";
import { change, state } from "./state.js";

const PAGE = 15;

const loadRuns = panel($("runs"));
const loadDiff = panel($("diff"), (error) => (error.status === 404 ? empty("There is no earlier run to compare with.") : null));

const marked = (word) => html("span", { class: word }, word);
const shift = (format, before, after) => [before, after].filter((value) => value !== null).map(format).join(" → ");

const RUN = [
  { heading: "Started", cell: (run) => moment(run.started_at) },
  { heading: "Status", cell: (run) => [marked(run.status), run.error && html("p", { class: "quiet" }, run.error)] },
  { heading: "Seconds", number: true, cell: (run) => run.seconds.toFixed(1) },
  { heading: "Baskets", number: true, cell: (run) => whole(run.baskets) },
  { heading: "Closed sets", number: true, cell: (run) => whole(run.closed_sets) },
];

const CHANGE = [
  { heading: "Change", cell: (rule) => marked(rule.change) },
  { heading: "If", cell: (rule) => itemset(rule.antecedent) },
  { heading: "Then", cell: (rule) => itemset(rule.consequent, "then") },
  { heading: "Count", number: true, cell: (rule) => shift(whole, rule.previous_count, rule.count) },
  { heading: "Confidence", number: true, cell: (rule) => shift(decimal, rule.previous_confidence, rule.confidence) },
];

function paged(columns, key) {
  return ({ rows, total }) => (total
    ? [table(columns, rows), pager(key, state[key], PAGE, total, (page) => change({ [key]: page }))]
    : empty("No rule changed at this confidence."));
}

export function renderRuns() {
  const { model, confidence, basis } = state;
  loadRuns(ofModel(model, "runs", { limit: PAGE, offset: PAGE * state.runPage }), paged(RUN, "runPage"));
  loadDiff(ofModel(model, "diff", { confidence, basis, limit: PAGE, offset: PAGE * state.page }), paged(CHANGE, "page"));
}
