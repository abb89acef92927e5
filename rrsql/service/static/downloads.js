// Buttons that download an answer, and the message that tells how that goes.

import { address, request } from "./api.js";
import { $, html, show } from "./dom.js";
import { state } from "./state.js";

const LABELS = { csv: ["CSV", "as CSV"], xlsx: ["Excel", "for Excel"], html: ["Report", "as a report"] };
const IN_NAME = { basis: "", confidence: "", target: "for", item: "with", antecedent: "if", consequent: "then", without: "without", among: "among", by: "by" };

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

// The name says what was asked, so that two lists do not get the same one.
function fileName(noun, asked, format) {
  const words = Object.entries(IN_NAME).filter(([name]) => name in asked).map(([name, word]) => [word, [asked[name]].flat().join(" ").slice(0, 50)]);
  const name = [state.model, noun, asked.only_explained && "explained by size", ...words.flat()].filter(Boolean).join(" ");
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
  const [path, more] = noun === "findings" ? ["explorer", { model }] : [`api/models/${encodeURIComponent(model)}`, {}];
  return html("div", { class: "controls downloads" }, html("span", { class: "quiet" }, "Download"), formats.map((format) => {
    const [url, name] = [address(`${path}/${noun}.${format}`, { ...more, ...asked }), fileName(noun, asked, format)];
    const facts = { "aria-label": `Download the ${noun} ${LABELS[format][1]}`, "data-focus": format };
    return html("button", { ...facts, onclick: () => download(url, name) }, LABELS[format][0]);
  }));
}

addEventListener("statechange", dismiss);
