// The findings, each as a sentence.

import { choosable } from "./chosen.js";
import { $, empty, html, pager } from "./dom.js";
import { counted, decimal, figure, money, whole } from "./figures.js";
import { PAGE, findingsAddress, lightLinks } from "./graph.js";
import { headline, loadList } from "./list.js";
import { MEASURES, titleOf } from "./measures.js";
import { filters, sortNow, thresholds } from "./question.js";
import { noted, reworded } from "./notes.js";
import { sentence } from "./sentence.js";
import { change, state } from "./state.js";

const MEANINGS = {
  "": "Each says more than any simpler rule, by more than chance could explain.",
  explained: "These are no findings: large baskets hold more of everything, and that could explain them. Open one to see it against baskets of the same size.",
  ignored: "These do not allow for basket size, so some may be no more than that.",
};

function entry(finding) {
  const sort = sortNow();
  const other = sort in MEASURES && !["excess", "count", "confidence", "lift", "value", "customers"].includes(sort);
  const [light, dim] = [() => lightLinks(finding), () => lightLinks(null)];
  const figures = [
    counted(finding.count, "basket"), `excess ${whole(finding.excess)}`, `lift ${decimal(finding.lift, 1)}`,
    finding.value !== null && `value ${money(finding.value)}`, finding.customers !== null && counted(finding.customers, "customer"),
    other && `${titleOf(sort)} ${figure(sort, finding[sort])}`,
  ];
  return html("li", { ...choosable(finding, state.page), onmouseenter: light, onfocus: light, onmouseleave: dim, onblur: dim },
    sentence(finding), html("span", { class: "quiet" }, figures.filter(Boolean).join(" · ")));
}

function whyNone(notes) {
  const isNarrowed = Object.keys({ ...filters(), ...thresholds() }).length > 0;
  if (state.size === "explained") return `Basket size explains away no link${isNarrowed ? " that passes these filters and thresholds" : ""}.`;
  const others = notes.filter((note) => !note.startsWith("No findings"));
  return reworded(isNarrowed ? ["No findings pass these filters and thresholds.", ...others] : notes).join(" ");
}

function draw({ rows, total, notes }) {
  const { item, among, ...others } = filters();
  const isExplained = state.size === "explained";
  headline(total, isExplained ? "link" : "finding", item && ` with ${item.join(", ")}`, among && " in this bundle",
    isExplained && " that basket size could explain", Object.keys(others).length > 0 && ", as filtered");
  if (!total) return empty(whyNone(notes));
  return [
    noted(notes),
    html("ol", { class: "entries" }, rows.map(entry)),
    pager("findings", state.page, PAGE, total, (page) => change({ page })),
    html("p", { class: "quiet" }, `Excess: ${MEASURES.excess} Lift: ${MEASURES.lift}`),
  ];
}

export function renderFindings() {
  $("meaning").textContent = MEANINGS[state.size];
  loadList(findingsAddress(), draw);
}
