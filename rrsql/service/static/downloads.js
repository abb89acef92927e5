// Buttons that download an answer, and the message that tells how that goes.

import { address, ofModel, request } from "./api.js";
import { $, html, show } from "./dom.js";
import { state } from "./state.js";

const LABELS = { csv: ["CSV", "as CSV"], xlsx: ["Excel", "for Excel"], html: ["Report", "as a report"] };
const WORDS = { item: "with", antecedent: "if", consequent: "then", target: "for", size_test: "ignoring size", only_explained: "explained by it" };

const underWay = new Set();
let failure = "";

function tell() {
  show($("downloads"), [...underWay].map((name) => html("p", { class: "note" }, `Preparing ${name}…`)),
    failure && html("p", { class: "note bad" }, failure, " ", html("button", { onclick: dismiss }, "Close")));
}

function dismiss() {
  failure = "";
  tell();
}

// The name says what was asked, as far as it has room, so that two lists are told apart.
function fileName(noun, { sort: _, ...asked }, format) {
  const words = Object.entries(asked).map(([name, value]) =>
    [WORDS[name] ?? name, typeof value === "boolean" ? "" : [value].flat().join(" ").slice(0, 50)].join(" "));
  const name = [state.model, noun, ...words].join(" ").trim();
  return `${name.replaceAll(/[^\p{L}\p{M}\p{N}.=]+/gu, "-").slice(0, 200)}.${format}`;
}

// A plain link could not carry the token. Excel takes a CSV file for UTF-8 only if it starts with a byte order mark.
async function download(url, name) {
  if (underWay.has(name)) return;
  underWay.add(name);
  dismiss();
  try {
    const file = await request(url, (response) => response.blob());
    const href = URL.createObjectURL(name.endsWith(".csv") ? new Blob(["\ufeff", file], { type: file.type }) : file);
    html("a", { href, download: name }).click();
    setTimeout(() => URL.revokeObjectURL(href), 60_000);
  } catch (error) {
    failure = `${name} was not downloaded: ${error.message}`;
  }
  underWay.delete(name);
  tell();
}

// `noun` is the question's route. The findings have one of the explorer's own, which takes its further filters.
export function downloadButtons(noun, asked, formats = ["csv", "xlsx"]) {
  const { model } = state;
  const urlOf = (route) => (noun === "findings" ? address(`explorer/${route}`, { model, ...asked }) : ofModel(model, route, asked));
  return html("div", { class: "controls downloads" }, html("span", { class: "quiet" }, "Download"), formats.map((format) => {
    const [url, name] = [urlOf(`${noun}.${format}`), fileName(noun, asked, format)];
    const facts = { "aria-label": `Download the ${noun} ${LABELS[format][1]}`, "data-focus": format };
    return html("button", { ...facts, onclick: () => download(url, name) }, LABELS[format][0]);
  }));
}

addEventListener("statechange", dismiss);
