// The SQL for what is on screen, and the commands for what SQL cannot give because it needs the baskets.

import { pairsOf } from "./api.js";
import { offerOptions } from "./basket.js";
import { basketLists } from "./behind.js";
import { chartOptions } from "./chart.js";
import { $, html, show } from "./dom.js";
import { groupedBy, options } from "./question.js";
import { listSql, offersSql } from "./sql.js";
import { state } from "./state.js";

const FLAGS = { antecedent: "if", consequent: "then" };

const quoted = (text) => (/^[\w./=-]+$/.test(text) ? text : `'${text.replaceAll("'", "'\\''")}'`);

function flag([name, value]) {
  const spelled = (FLAGS[name] ?? name).replaceAll("_", "-");
  return value === false ? `--no-${spelled}` : `--${spelled} ${quoted(String(value))}`;
}

const command = (name, asked) => ["rrsql", name, quoted(state.model), ...pairsOf(asked).map(flag)].join(" ");

function others() {
  const { view, target, right, behind, basket } = state;
  const isOpen = right.length > 0 && ["findings", "drivers", "rules"].includes(view);
  return {
    "The drivers": view === "drivers" && target.length > 0 && command("drivers", options()),
    "The chart": isOpen && view !== "rules" && groupedBy() && command("breakdown", chartOptions()),
    "The baskets": isOpen && basketLists()[behind] && command("baskets", basketLists()[behind]),
    "The offers": view !== "runs" && basket.length > 0 && offersSql(offerOptions()),
  };
}

export function renderFoot() {
  $("sql").textContent = listSql();
  $("copy").textContent = "Copy";
  show($("more"), Object.entries(others()).filter(([, text]) => text).map(([label, text]) => [html("h3", {}, label), html("pre", {}, text)]));
}

$("copy").addEventListener("click", async () => {
  try {
    await navigator.clipboard.writeText($("sql").textContent);
    $("copy").textContent = "Copied";
  } catch {
    // Without HTTPS a browser allows no clipboard, except on loopback.
    getSelection().selectAllChildren($("sql"));
    $("copy").textContent = "Press Ctrl-C";
  }
});
