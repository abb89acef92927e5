// Support against confidence, for all the rules of the table. Where they are many, a point stands for several.

import { address } from "./api.js";
import { frame, roundTicks } from "./axes.js";
import { choose } from "./chosen.js";
import { $, empty, html, svg } from "./dom.js";
import { counted, percent, whole } from "./figures.js";
import { panel } from "./panel.js";
import { options } from "./question.js";
import { chosenKey, keyOf, state } from "./state.js";

const load = panel($("scatter"));

// Pointing at a rule in the table or the plot lights it in both.
export function linked(rule) {
  const light = (on) => () => {
    for (const mark of document.querySelectorAll(`[data-rule="${CSS.escape(keyOf(rule))}"]`)) mark.classList.toggle("lit", on);
  };
  return { "data-rule": keyOf(rule), onmouseenter: light(true), onmouseleave: light(false) };
}

function extent(rows, name) {
  const values = rows.map((rule) => rule[name]);
  return [Math.min(...values), Math.max(...values)];
}

function draw({ rows, total }, pageSize) {
  if (!total) return empty("Nothing to plot.");
  const [rarest, commonest] = extent(rows, "support");
  const [weakest, strongest] = extent(rows, "lift");
  const [from, to] = [rarest / 1.15, commonest * 1.15];
  const between = [0.05, 0.35, 0.65, 0.92].map((share) => Number((from * (to / from) ** share).toPrecision(2)));
  const across = { from, to, log: true, ticks: between.filter((tick) => tick <= 1), label: percent };
  const ticks = roundTicks(Math.min(0.99, extent(rows, "confidence")[0]), 1, 0.01);
  const up = { from: ticks[0], to: 1, ticks, label: (tick) => tick.toFixed(2) };
  const { drawing, x, y } = frame($("scatter"), 220, across, up, "Each rule's support and confidence, coloured by lift");
  const heat = (lift) => Math.log(lift / weakest) / (Math.log(strongest / weakest) || 1);
  const [, most] = extent(rows, "rules");
  const radius = (rules) => (most > 1 ? 1.3 + 3.2 * Math.sqrt(rules / most) : total > 500 ? 2.5 : 4);
  // The strongest are drawn last, so that a crowd of weak rules does not hide them.
  const points = rows.toSorted((one, other) => one.lift - other.lift).map((rule) => svg("circle", {
    ...linked(rule),
    onclick: (event) => choose(rule, Math.floor(rule.place / pageSize), event),
    class: keyOf(rule) === chosenKey() ? "point chosen" : "point", "data-rules": rule.rules,
    cx: x(rule.support), cy: y(rule.confidence), r: radius(rule.rules),
    fill: `hsl(${195 - 180 * heat(rule.lift)} 65% 45%)`,
  }, svg("title", {}, `${rule.antecedent.join(", ")} → ${rule.consequent.join(", ")}`,
    rule.rules > 1 && `, and ${counted(rule.rules - 1, "other")}`)));
  drawing.append(...points, ...points.filter((point) => point.classList.contains("chosen")));
  return [drawing, html("p", { class: "bar quiet" },
    html("span", {}, `Lift ${weakest.toFixed(1)} `, html("span", { class: "ramp" }), ` ${strongest.toFixed(1)}`),
    most > 1 && `All ${whole(total)} rules. A larger point stands for more, and has their best lift.`)];
}

export function renderPlot(pageSize) {
  load(address("explorer/plot", { model: state.model, ...options() }), (answer) => draw(answer, pageSize));
}
