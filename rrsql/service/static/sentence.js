// The server's sentences and notes, as the page shows them.

import { html } from "./dom.js";

const CLASSES = { antecedent: "if", consequent: "then", against: "against" };

// A note may name an option where the page has a control, or say what the notice of the model's state says.
const REWORDED = [
  [/Asking with size_test=False keeps (\w+)\./, '"Explained by size" lists $1.'],
  [/size_test=False leaves/, '"Ignoring size" leaves'],
  [/Asking with min_customers=(\d+)/, 'Setting "Fewest customers" to $1'],
  [/^Left out, as the rules leave them out.*/, ""],
];

export const reworded = (texts) => texts.map((text) => REWORDED.reduce((said, pair) => said.replace(...pair), text)).filter(Boolean);

export const noted = (texts) => reworded(texts).map((text) => html("p", { class: "note" }, text));

const piece = (part) => (part.side ? html("span", { class: CLASSES[part.side] }, html("span", { class: "item" }, part.item)) : part);

// A sentence starts with its confidence, and has each item as a piece of its own.
export function sentence({ sentence: [opening, ...rest] }) {
  const [share] = opening.split(" ");
  return html("span", { class: "sentence" }, html("b", {}, share), opening.slice(share.length), rest.map(piece));
}

export const fewCustomers = ({ customers }) => (customers ?? 10) < 10;
