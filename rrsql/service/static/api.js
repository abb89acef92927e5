// Requests, and the loading and error states of the part of the page that waits for one.

import { html, show } from "./dom.js";

export class Refusal extends Error {
  constructor(status, message) {
    super(message);
    this.status = status;
  }
}

export function address(path, parameters = {}) {
  const pairs = Object.entries(parameters).flatMap(([name, value]) => [value].flat().map((one) => [name, one]));
  return `${path}?${new URLSearchParams(pairs)}`;
}

export const ofModel = (model, route, parameters) =>
  address(`api/models/${encodeURIComponent(model)}/${route}`, parameters);

async function request(url) {
  const token = sessionStorage.getItem("token");
  const response = await fetch(url, { headers: token ? { Authorization: `Bearer ${token}` } : {} }).catch(() => {
    throw new Refusal(0, "The server does not answer. Is rrsql serve still running?");
  });
  if (response.ok) return response;
  const { detail } = await response.json().catch(() => ({ detail: response.statusText }));
  throw new Refusal(response.status, detail);
}

export const get = async (url) => (await request(url)).json();

// A plain link could not carry the token.
export async function download(url, name) {
  const href = URL.createObjectURL(await (await request(url)).blob());
  html("a", { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}

// Buttons that download a list as CSV and for Excel, and the place where a failure is told.
export function downloadButtons(model, route, parameters, noun) {
  const problem = html("span", { class: "problem", role: "alert" });
  const button = (label, format) => html("button", {
    "data-focus": format,
    onclick: () => download(ofModel(model, `${route}.${format}`, parameters), `${model}-${route}.${format}`)
      .catch((error) => (problem.textContent = error.message)),
  }, label);
  return html("div", { class: "controls" }, button(`${noun} as CSV`, "csv"), button(`${noun} for Excel`, "xlsx"), problem);
}

let epoch = 0;

// After this, each panel asks again even if its url is the same.
export const forgetAnswers = () => (epoch += 1);

// Gives load(url, draw), which keeps `element` showing draw(answer) for the latest url. Only one request is out at a
// time, so that dragging the slider does not queue up answers that nobody will see.
export function panel(element, explain = () => null) {
  let wanted, held, running = false;
  const isCurrent = () => held?.url === wanted.url && held.epoch === epoch;

  async function catchUp() {
    running = true;
    element.setAttribute("aria-busy", "true");
    while (!isCurrent()) {
      const asked = { url: wanted.url, epoch };
      held = await get(asked.url).then((answer) => ({ ...asked, answer }), (error) => ({ ...asked, error }));
    }
    running = false;
    element.setAttribute("aria-busy", "false");
    draw();
  }

  function draw() {
    if (!held.error) return show(element, wanted.draw(held.answer));
    const retry = () => {
      held = undefined;
      catchUp();
    };
    return show(element, explain(held.error) ?? html("div", { class: "empty", role: "alert" },
      html("p", { class: "problem" }, held.error.message), html("p", {}, html("button", { onclick: retry }, "Try again"))));
  }

  return (url, drawAnswer) => {
    wanted = { url, draw: drawAnswer };
    if (running) return;
    if (isCurrent()) draw();
    else catchUp();
  };
}
