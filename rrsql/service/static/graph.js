// The items of the findings on screen, and their links. The server places them.

import { address, panel } from "./api.js";
import { $, empty, html, pressable, svg } from "./dom.js";
import { NO_ITEMS, NO_RULE, change, state } from "./state.js";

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
  const choose = (event) => {
    change({ ...NO_ITEMS, ...NO_RULE, without: state.without, item: chosen ? [] : [item], page: 0 });
    // In one column, the list is far above.
    if (!event.key && $("to-graph").offsetParent) $("threshold").scrollIntoView();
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

function draw({ width, height, nodes, links, bands }) {
  if (!nodes.length) return empty("Nothing to draw.");
  return [
    html("p", { class: "quiet" }, "Choose an item to see what goes with it. A dashed arrow needs other items too.",
      bands.length > 0 && " Items on one coloured band are in one bundle."),
    svg("svg", { viewBox: `0 0 ${width} ${height}`, role: "group", "aria-label": "The graph" },
      bands.map(band), links.map(link), nodes.map(node)),
  ];
}

export function renderGraph(page) {
  const width = Math.min(4000, Math.max(280, 20 * Math.round($("graph").clientWidth / 20)));
  load(address("explorer/graph", { model: state.model, ...page, width }), draw);
}

$("to-graph").addEventListener("click", () => {
  $("map").focus();
  $("map").scrollIntoView();
});
