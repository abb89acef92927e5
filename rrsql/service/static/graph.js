// The items of the findings on screen, and their links. The server places them.

import { address } from "./api.js";
import { $, empty, html, pressable, reveal, svg } from "./dom.js";
import { panel } from "./panel.js";
import { filters, options } from "./question.js";
import { NO_BOUNDS, NO_ITEMS, NO_RULE, refilter, state } from "./state.js";

export const PAGE = 20;
const LINE = 14;

const load = panel($("graph"));

// Lights the links of one finding, or with null, none.
export function lightLinks(finding) {
  for (const link of $("graph").querySelectorAll(".link")) {
    const { source, target } = link.dataset;
    link.classList.toggle("lit", Boolean(finding?.antecedent.includes(source) && finding.consequent[0] === target));
  }
}

function node({ item, lines, colour, x, y, width, height }) {
  const chosen = state.item.includes(item);
  const choose = () => {
    const isArriving = state.view !== "findings";
    const kept = isArriving ? { ...NO_BOUNDS, view: "findings", sort: "" } : { without: state.without };
    refilter({ ...NO_ITEMS, ...NO_RULE, ...kept, item: chosen && !isArriving ? [] : [item] });
    if (isArriving) $("headline").focus({ preventScroll: true });
    reveal($("threshold"));
  };
  const facts = { class: "node", role: "button", "aria-label": item, "aria-pressed": `${chosen}`, "data-focus": item };
  return svg("g", { ...facts, ...pressable(choose), transform: `translate(${x} ${y})` },
    svg("title", {}, item),
    svg("rect", { x: -width / 2, y: -height / 2, width, height, rx: 7, stroke: colour ?? "currentcolor" }),
    lines.map((text, at) => svg("text", { y: 4 + LINE * (at - (lines.length - 1) / 2) }, text)));
}

const link = ({ source, target, alone, weight, line, head }) =>
  svg("g", { class: "link", "data-source": source, "data-target": target },
    svg("path", { d: line, "stroke-width": weight, "stroke-dasharray": !alone && "4 3" }), svg("path", { d: head }));

const band = ({ path, colour }) => svg("path", { class: "bundle", d: path, fill: colour, stroke: colour });

function draw({ graph: { width, height, nodes, links, bands } }) {
  if (!nodes.length) return empty("Nothing to draw.");
  return [
    html("p", { class: "quiet" }, "Choose an item to see what goes with it. An arrow is thicker where the excess is larger, and dashed if it needs other items too.",
      bands.length > 0 && " Items on one coloured band are in one bundle."),
    svg("svg", { viewBox: `0 0 ${width} ${height}`, role: "group", "aria-label": "The graph" },
      bands.map(band), links.map(link), nodes.map(node)),
  ];
}

// One answer has a page of the findings and their graph. Beside the bundles, that is the first page.
export function findingsAddress() {
  const width = Math.min(4000, Math.max(280, 20 * Math.round($("graph").clientWidth / 20)));
  const asked = state.view === "findings" ? { ...options(), offset: PAGE * state.page } : filters();
  return address("explorer/findings", { model: state.model, ...asked, limit: PAGE, width });
}

export const renderGraph = () => load(findingsAddress(), draw);

$("to-graph").addEventListener("click", () => {
  $("map").focus();
  $("map").scrollIntoView();
});
