// The model's facts in the header, and the one notice of its state that every view has.

import { $, html, show } from "./dom.js";
import { counted, leastSupport, moment, whole } from "./figures.js";
import { isLockedOut, known, shownModel } from "./models.js";
import { NO_RULE, change } from "./state.js";

const limitsOf = ({ max_size: size, targets }) =>
  `only rules of at most ${counted(size, "item")}${targets ? ` that predict ${targets.join(" or ")}` : ""}`;

const factsOf = (model) => [
  counted(model.baskets, "basket"),
  `support ${leastSupport(model.min_count, model.baskets)}`,
  model.max_size ? limitsOf(model) : `${whole(model.closed_sets)} closed sets`,
].join(" · ");

const isPublished = (model) => model.published_to && model.published_run === model.run;

const routine = (model) => [
  `Run ${model.run}, mined ${moment(model.mined_at)}.`,
  `Source last checked ${moment(model.checked_at)}.`,
  isPublished(model) && !model.publish_error && `Published to ${model.published_to}.`,
  model.refresh_failed_at && !model.refresh_error && `Recovered from a failed refresh of ${moment(model.refresh_failed_at)}.`,
].filter(Boolean).join(" ");

const problems = (model) => [
  model.refresh_error && `The refresh of ${moment(model.refresh_failed_at)} failed, so this is still run ${model.run}: ${model.refresh_error}`,
  model.publish_error && `Publishing failed on ${moment(model.publish_failed_at)}: ${model.publish_error}`,
  model.published_to && !isPublished(model) &&
    `The published rules are behind: ${model.published_to} ${model.published_run ? `has run ${model.published_run}` : "lacks this run"}.`,
  model.snapshot_error && `Writing the snapshot failed on ${moment(model.snapshot_failed_at)}: ${model.snapshot_error}`,
];

const remarks = (model) => [
  model.awaiting > 0 && `Awaiting the next refresh, and in no answer here: ${counted(model.awaiting, "appended basket")}.`,
  model.waiting && `A refresh is under way. ${model.waiting}`,
  known.held,
];

function lostContact() {
  const { trouble, seenAt } = known;
  return trouble && `${trouble.message}${seenAt ? ` This page is as of ${moment(seenAt)}, and may be out of date.` : ""}`;
}

// A screen reader would read out again whatever is put in again.
function say(element, ...lines) {
  const paragraphs = lines.flatMap(([kind, texts]) => texts.filter(Boolean).map((text) => html("p", { class: kind }, text)));
  if (element.textContent !== paragraphs.map((paragraph) => paragraph.textContent).join("")) show(element, paragraphs);
}

let last;

function renderNews(model) {
  const isSame = model && model.model === last?.model;
  if (!isSame) show($("news"));
  else if (model.mined_at !== last.mined_at) {
    const seeChanges = () => {
      show($("news"));
      change({ view: "runs", page: 0, ...NO_RULE });
    };
    show($("news"), html("p", { class: "note" }, "A new run was mined, and this page now shows it. ",
      model.runs.length > 1 && html("button", { onclick: seeChanges }, "See what changed")));
  }
  last = model;
}

export function renderNotice() {
  const model = shownModel();
  document.title = model ? `${model.model} · rrsql` : "rrsql";
  $("facts").textContent = model ? factsOf(model) : "";
  say($("routine"), ["quiet", [model && routine(model)]]);
  say($("troubles"), ["note bad", [!isLockedOut() && lostContact(), ...(model ? problems(model) : [])]], ["note", model ? remarks(model) : []]);
  renderNews(model);
}

addEventListener("look", renderNotice);
