// A finding or a driver in the server's words, with its items marked.

import { html } from "./dom.js";

const CLASSES = { antecedent: "if", consequent: "then", against: "against" };

const piece = (part) => (part.side ? html("span", { class: CLASSES[part.side] }, html("span", { class: "item" }, part.item)) : part);

// A sentence starts with its confidence, and has each item as a piece of its own.
export function sentence({ sentence: [opening, ...rest] }) {
  const [share] = opening.split(" ");
  return html("span", { class: "sentence" }, html("b", {}, share), opening.slice(share.length), rest.map(piece));
}
