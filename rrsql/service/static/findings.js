// The findings, each as a sentence.

import { address, panel } from "./api.js";
import { choosable } from "./chosen.js";
import { $, counted, decimal, empty, figure, headline, html, pager, whole } from "./dom.js";
import { lightLinks, renderGraph } from "./graph.js";
import { MEASURES, titleOf } from "./measures.js";
import { sentence } from "./sentence.js";
import { change, filters, options, sortNow, state } from "./state.js";

const PAGE = 20;

const load = panel($("findings"));

function entry(finding) {
  const sort = sortNow();
  const other = sort in MEASURES && !["excess", "count", "confidence", "lift"].includes(sort);
  const [light, dim] = [() => lightLinks(finding), () => lightLinks(null)];
  return html("li", { ...choosable(finding, state.page), onmouseenter: light, onfocus: light, onmouseleave: dim, onblur: dim },
    sentence(finding),
    html("span", { class: "quiet" },
      `${counted(finding.count, "basket")} · excess ${whole(Math.round(finding.excess))} · lift ${decimal(finding.lift, 1)}`,
      other && ` · ${titleOf(sort)} ${figure(sort, finding[sort])}`));
}

function draw({ rows, total, notes = [] }) {
  const narrowed = Object.keys(filters()).length > 0 || state.floor > 0 || state.min_count > 0;
  if (state.view === "findings") headline(total, "finding", state.item.length > 0 && ` with ${state.item.join(", ")}`);
  // A note names an option, where the page has a box to clear.
  const said = notes.map((note) => note.replace("Asking with size_test=False", 'Clearing "Allow for basket size"'));
  if (!total) {
    const others = said.filter((note) => !note.startsWith("No findings"));
    return empty((narrowed ? ["No findings pass these filters and thresholds.", ...others] : said).join(" "));
  }
  return [
    said.map((note) => html("p", { class: "note" }, note)),
    html("ol", { class: "findings", start: PAGE * state.page + 1 }, rows.map(entry)),
    pager("findings", state.page, PAGE, total, (page) => change({ page })),
    html("p", { class: "quiet" }, `Excess: ${MEASURES.excess} Lift: ${MEASURES.lift}`),
  ];
}

export function renderFindings() {
  const page = { ...options(), limit: PAGE, offset: PAGE * state.page };
  load(address("explorer/findings", { model: state.model, ...page }), draw);
  renderGraph(page);
}
