// A panel is a part of the page that shows one answer. It keeps the answer only for the run that it came from.

import { get } from "./api.js";
import { empty, html, show } from "./dom.js";
import { look, runStamp } from "./models.js";
import { reworded } from "./notes.js";
import { state } from "./state.js";

const underWay = new Map();
let pass = 0;

// After this, a panel shows a late answer only if it is loaded again.
export const startPass = () => (pass += 1);

// The look after an answer shows whether the run changed meanwhile. Panels that ask the same share one request.
function ask({ url, key }) {
  if (!underWay.has(key)) {
    const asking = Promise.resolve(url && get(url)).then((answer) => ({ answer }), (error) => ({ error }));
    underWay.set(key, asking.then(async (outcome) => {
      await look();
      underWay.delete(key);
      return { ...outcome, key };
    }));
  }
  return underWay.get(key);
}

// For a panel that has nothing to add where an item is gone, as another says that.
export const silentIfGone = (error) => (error.status === 404 ? [] : null);

// Gives load(url, draw, also), which keeps `element` showing draw(answer) for the latest url. A change of `also` asks
// again. Only one request is out at a time, so that dragging a slider does not queue up answers that nobody will see.
// While it waits, the old answer is dimmed, or taken away if its `subject` was another. `draw` may fill a `heading` too.
// With null for the url, nothing is fetched, and `draw` gets no answer.
export function panel(element, { heading, subject = () => "", explain = () => null } = {}) {
  const parts = [element, heading].filter(Boolean);
  let wanted, held, isAsking = false;

  async function catchUp() {
    isAsking = true;
    for (const part of parts) part.setAttribute("aria-busy", "true");
    do held = await ask(wanted);
    while (held.key !== wanted.key);
    isAsking = false;
    for (const part of parts) part.setAttribute("aria-busy", "false");
    if (wanted.pass === pass) draw();
  }

  function draw() {
    if (!held.error) return show(element, wanted.draw(held.answer));
    heading?.replaceChildren("No answer");
    const [{ status }, message] = [held.error, reworded([held.error.message])];
    const failure = html("div", { class: "empty", role: "alert" },
      html("p", { class: "problem" }, message), html("p", {}, html("button", { onclick: () => isAsking || catchUp() }, "Try again")));
    return show(element, explain(held.error) ?? ([400, 404].includes(status) ? empty(message) : failure));
  }

  // These failures are of the moment, and not of the question.
  addEventListener("poll", () => [0, 503].includes(held?.error?.status) && wanted.pass === pass && !isAsking && catchUp());

  return (url, drawAnswer, also = "") => {
    const about = [state.model, state.view, subject()].join();
    if (about !== wanted?.about) for (const part of parts) part.replaceChildren();
    wanted = { url, draw: drawAnswer, key: runStamp() + also + url, about, pass };
    if (isAsking) return;
    if (held?.key === wanted.key && !held.error) draw();
    else catchUp();
  };
}
