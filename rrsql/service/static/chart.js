// The open finding's confidence in each period or group, with those that differ marked.

import { address } from "./api.js";
import { frame, roundTicks } from "./axes.js";
import { $, html, meter, setChoices, svg, table } from "./dom.js";
import { downloadButtons } from "./downloads.js";
import { roughly, whole } from "./figures.js";
import { panel } from "./panel.js";
import { groupedBy, onlyChosen } from "./question.js";
import { reworded } from "./notes.js";
import { change, chosenKey, state } from "./state.js";

const FEWEST_TESTED = 20;
const WORDED = 3;

const load = panel($("chart"), { subject: () => chosenKey() + groupedBy(), explain: (error) => (error.message.startsWith("no item") ? [] : null) });

const kindOf = (bar) => (bar.differs ? "differs" : bar.antecedent_count < FEWEST_TESTED ? "few" : "");
const inWords = (bar) => (bar.confidence === null ? "no such basket" : `${roughly(bar.confidence)} of ${whole(bar.antecedent_count)}`);

function byPeriod(bars, by) {
  const width = Math.max($("chart").clientWidth, 200) - 60;
  const every = Math.ceil((bars.length * 7 * (bars[0].name.length + 2)) / width);
  const ticks = roundTicks(0, Math.max(0.01, ...bars.flatMap((bar) => [bar.confidence, bar.without])), 0.01);
  const across = {
    from: -0.5, to: bars.length - 0.5,
    ticks: [...bars.keys()].filter((place) => place % every === 0 && place + every / 2 <= bars.length),
    label: (place) => bars[place].name,
  };
  const up = { from: 0, to: 1.08 * ticks.at(-1), ticks, label: (tick) => `${Math.round(100 * tick)}%` };
  const { drawing, x, y } = frame($("chart"), 170, across, up, `The finding's confidence by ${by}`);
  drawing.append(...bars.map((bar, place) => svg("g", { class: `period ${kindOf(bar)}` },
    svg("title", {}, `${bar.name}${bar.is_partial ? " (partial)" : ""}: ${inWords(bar)}`),
    bar.confidence !== null &&
      svg("rect", { x: x(place - 0.4), width: x(0.8) - x(0), y: y(bar.confidence) - 1, height: y(0) - y(bar.confidence) + 1 }),
    bar.without !== null && svg("path", { d: `M${x(place - 0.25)},${y(bar.without)}H${x(place + 0.25)}` }),
    bar.differs && svg("circle", { cx: x(place), cy: y(bar.confidence) - 7, r: 3 }))));
  return drawing;
}

const byGroup = (bars, by) => table([
  { heading: by, cell: (bar) => bar.name },
  { heading: "Confidence", cell: (bar) => meter(bar.confidence) },
  { heading: "", number: true, cell: (bar) => [bar.differs && "● ", inWords(bar)] },
], bars, (bar) => ({ class: `group ${kindOf(bar)}` }));

function verdict({ tested, sentences }) {
  const differing = sentences.length;
  if (!tested) return ["The baskets are too few to tell whether any of these differ."];
  if (!differing) return ["None differs from the rest by more than chance."];
  const worded = sentences.slice(0, WORDED);
  return [`● ${whole(differing)} of the ${whole(tested)} tested ${differing === 1 ? "differs" : "differ"} from the rest by more than chance.`, ...worded];
}

function draw(answer) {
  const { bars, is_period: isPeriod, remark, notes } = answer;
  if (answer.is_own) return html("p", { class: "quiet" }, "The finding itself names this column, so a chart by it would tell nothing.");
  if (!bars.length) return html("p", { class: "quiet" }, "Only a finding has a chart.");
  return [
    (isPeriod ? byPeriod : byGroup)(bars, groupedBy()),
    verdict(answer).map((text) => html("p", {}, text)),
    html("p", { class: "quiet" }, `A bar is the confidence, and is pale if it rests on fewer than ${FEWEST_TESTED} baskets. `,
      isPeriod && "A dash is the same for the baskets that lack the left side. ", [remark, ...reworded(notes)].join(" ")),
    downloadButtons("breakdown", chartOptions()),
  ];
}

export const chartOptions = () => ({ by: groupedBy(), ...onlyChosen() });

export function renderChart({ groupings, usual_grouping: usual }) {
  $("divided").hidden = !groupings.length;
  setChoices($("by"), usual ? groupings : ["", ...groupings], groupedBy() ?? "", (name) => name || "choose one");
  $("chart").hidden = !groupedBy();
  if (groupedBy()) load(address("explorer/chart", { model: state.model, ...chartOptions() }), draw);
}

$("by").addEventListener("change", () => change({ by: $("by").value }));
