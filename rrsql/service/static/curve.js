// The number of rules against confidence. Dragging on it sets the confidence.

import { ofModel } from "./api.js";
import { frame, roundTicks } from "./axes.js";
import { $, svg } from "./dom.js";
import { panel } from "./panel.js";
import { given, ofFindings } from "./question.js";
import { state } from "./state.js";
import { slide } from "./thresholds.js";

const load = panel($("curve"));
const compact = new Intl.NumberFormat("en", { notation: "compact" });
let confidenceAt;

function draw({ rows }) {
  const count = rows[Math.round(100 * state.confidence) - 1][state.basis];
  const ticks = roundTicks(0, Math.max(1, ...rows.map((row) => row.rr)), 1);
  const across = { from: 0.01, to: 1, ticks: [0.2, 0.4, 0.6, 0.8, 1], label: (tick) => tick.toFixed(1) };
  const up = { from: 0, to: ticks.at(-1), ticks, label: compact.format };
  const { drawing, x, y } = frame($("curve"), 140, across, up, "The number of rules at each confidence");
  const path = (basis) => `M${rows.map((row) => `${x(row.confidence)},${y(row[basis])}`).join("L")}`;
  const here = x(state.confidence);
  drawing.prepend(svg("path", { class: "area", d: `${path(state.basis)}V${y(0)}H${x(0.01)}Z` }));
  drawing.append(
    svg("path", { class: "other", d: path(state.basis === "rr" ? "bstar" : "rr") }),
    svg("path", { class: "line", d: path(state.basis) }),
    svg("line", { class: "cursor", x1: here, x2: here, y1: y(0), y2: y(up.to) }),
    svg("circle", { class: "cursor", cx: here, cy: y(count), r: 4 }));
  confidenceAt = (pixel) => Math.min(100, Math.max(1, Math.round(1 + (99 * (pixel - x(0.01))) / (x(1) - x(0.01))))) / 100;
  return drawing;
}

function drag(event) {
  if (event.buttons !== 1 || !$("curve").querySelector("svg")) return;
  $("curve").setPointerCapture(event.pointerId);
  slide({ confidence: confidenceAt(event.clientX - $("curve").getBoundingClientRect().left) });
}

export function renderCurve() {
  $("curved").hidden = ofFindings();
  if (!ofFindings()) load(ofModel(state.model, "profile", given({ min_count: state.min_count })), draw);
}

$("curve").addEventListener("pointerdown", drag);
$("curve").addEventListener("pointermove", drag);
