// The server's notes and refusals, in the page's words.

import { html } from "./dom.js";

// They may name a Python call where the page has a control, or say what the notice of the model's state says.
const REWORDED = [
  [/Asking with size_test=False keeps \w+/, '"Explained by size" lists such links'],
  [/size_test=False leaves/, '"Ignoring size" leaves'],
  [/Asking with min_customers=(\d+)/, 'Setting "Fewest customers" to $1'],
  [/It can answer .*?\. (For this question)/, "It has findings and drivers. $1"],
  [/^(To see when a finding changed by more than chance).*/, "$1, open it among the findings."],
  [/ (The findings say if size|To see the findings:).*/, ""],
  [/^Left out, as the rules leave them out.*/, ""],
];

export const reworded = (texts) => texts.map((text) => REWORDED.reduce((said, pair) => said.replace(...pair), text)).filter(Boolean);

export const noted = (texts) => reworded(texts).map((text) => html("p", { class: "note" }, text));
