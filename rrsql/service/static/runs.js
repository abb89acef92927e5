// The history of runs, and what the last one changed.

import { ofModel } from "./api.js";
import { $, empty, html, itemset, pager, table } from "./dom.js";
import { decimal, moment, whole } from "./figures.js";
import { headline, loadList } from "./list.js";
import { attemptStamp } from "./models.js";
import { panel } from "./panel.js";
import { canCompare, filters, ofFindings, options, runsAsked } from "./question.js";
import { reworded } from "./notes.js";
import { change, refilter, state } from "./state.js";

const PAGE = 15;

const loadRuns = panel($("runs"));

const marked = (word) => html("span", { class: word }, word);
const shift = (format, before, after) => [before, after].filter((value) => value !== null).map((value) => format(value)).join(" → ");

const RUN = [
  { heading: "Run", number: true, cell: (run) => run.run },
  { heading: "Started", cell: (run) => moment(run.started_at) },
  { heading: "Status", cell: (run) => [marked(run.status), run.error && html("p", { class: "quiet" }, run.error)] },
  { heading: "Seconds", number: true, cell: (run) => run.seconds.toFixed(1) },
  { heading: "Baskets", number: true, cell: (run) => whole(run.baskets) },
  { heading: "Closed sets", number: true, cell: (run) => whole(run.closed_sets) },
];

const CHANGE = [
  { heading: "Change", cell: (rule) => [marked(rule.change), rule.reason && html("p", { class: "quiet" }, rule.reason)] },
  { heading: "If", cell: (rule) => itemset(rule.antecedent) },
  { heading: "Then", cell: (rule) => itemset(rule.consequent, "then") },
  { heading: "Count", number: true, cell: (rule) => shift(whole, rule.previous_count, rule.count) },
  { heading: "Confidence", number: true, cell: (rule) => shift(decimal, rule.previous_confidence, rule.confidence) },
];

const inBoth = (heading, name, format) => ({
  heading, number: true,
  cell: (rule) => [rule[`earlier_${name}`], rule[`later_${name}`]].map((value) => (value === null ? "?" : format(value))).join("\u00a0→ "),
});

const CHANGED_FINDING = [
  ...CHANGE.slice(0, 3), inBoth("Count", "count", whole), inBoth("Confidence", "confidence", decimal), inBoth("Lift", "lift", (lift) => lift.toFixed(2)),
  { heading: "Excess", number: true, cell: (rule) => shift(whole, rule.previous_excess, rule.excess) },
];

const paged = (columns, key, { rows, total }) =>
  [table(columns, rows), pager(key, state[key], PAGE, total, (page) => change({ [key]: page }))];

// The borderline findings come after all others, in a table of their own.
function changedFindings({ rows, total }) {
  const [news, borderline] = [false, true].map((wanted) => rows.filter((rule) => rule.borderline === wanted));
  return [
    news.length > 0 && table(CHANGED_FINDING, news),
    borderline.length > 0 && html("div", { class: "borderline" },
      html("h3", {}, "Borderline"),
      html("p", { class: "quiet" }, "These links are in both runs, and changed little, or only as chance could."),
      table(CHANGED_FINDING, borderline)),
    pager("page", state.page, PAGE, total, (page) => change({ page })),
  ];
}

// Where a note names the min count to ask with, a button does that.
function remark(note) {
  const [, opening, count] = note.match(/^(.*) min_count=([0-9]+) compares/) ?? [];
  const button = count && html("button", { onclick: () => refilter({ min_count: Number(count) }) }, "Compare at the same one");
  return html("p", { class: "note" }, count ? [opening, " ", button] : note);
}

function drawDiff(answer) {
  const subject = ofFindings() ? "the findings" : `${state.basis === "rr" ? "RR" : "B*"} at ${state.confidence.toFixed(2)}`;
  headline(answer.total, "change", ` to ${subject} in run ${runsAsked()[0].run}`, Object.keys(filters()).length > 0 && ", as filtered");
  return [
    reworded(answer.notes).map(remark),
    !answer.total ? empty("Nothing changed here.") : ofFindings() ? changedFindings(answer) : paged(CHANGE, "page", answer),
  ];
}

function drawNoDiff() {
  $("headline").textContent = "What the last run changed";
  return empty(runsAsked().length > 1
    ? "The last two runs were mined with different limits, so they cannot be compared. The next run can be."
    : "There is no earlier run to compare with.");
}

export function renderRuns() {
  const { model } = state;
  loadRuns(ofModel(model, "runs", { limit: PAGE, offset: PAGE * state.runPage }), (answer) => paged(RUN, "runPage", answer), attemptStamp());
  const kind = ofFindings() ? { findings: true, sort: "news" } : { findings: false };
  if (canCompare()) loadList(ofModel(model, "diff", { ...options(), ...kind, limit: PAGE, offset: PAGE * state.page }), drawDiff);
  else loadList(null, drawNoDiff);
}
