// The frame that the two charts share.

import { svg } from "./dom.js";

const MARGIN = { left: 48, right: 12, top: 10, bottom: 22 };

// A scale is { from, to, ticks, label(tick), log? }. Gives the drawing and each scale's function into pixels.
export function frame(element, height, across, up, description) {
  const width = Math.max(element.clientWidth, 200);
  const x = pixels(across, MARGIN.left, width - MARGIN.right);
  const y = pixels(up, height - MARGIN.bottom, MARGIN.top);
  const drawing = svg("svg", { width, height, role: "img", "aria-label": description },
    up.ticks.map((tick) => [
      svg("line", { class: "grid", x1: MARGIN.left, x2: width - MARGIN.right, y1: y(tick), y2: y(tick) }),
      svg("text", { x: MARGIN.left - 8, y: y(tick) + 4, "text-anchor": "end" }, up.label(tick)),
    ]),
    across.ticks.map((tick) => svg("text", { x: x(tick), y: height - 5, "text-anchor": "middle" }, across.label(tick))));
  return { drawing, x, y };
}

function pixels({ from, to, log }, first, last) {
  const place = log ? Math.log : Number;
  return (value) => first + ((last - first) * (place(value) - place(from))) / (place(to) - place(from));
}

// Round values that cover from..to in about four steps.
export function roundTicks(from, to, leastStep) {
  const rough = Math.max((to - from) / 4, leastStep);
  const power = 10 ** Math.floor(Math.log10(rough));
  const step = power * [1, 2, 5, 10].find((factor) => factor * power >= rough - 1e-12);
  const first = Math.floor(from / step + 1e-9);
  return Array.from({ length: Math.ceil(to / step - 1e-9) - first + 1 }, (_, at) => (first + at) * step);
}
