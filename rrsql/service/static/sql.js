// The SQL that gives what is on screen, for any DuckDB client.

import { $ } from "./dom.js";
import { state } from "./state.js";

const SIDES = { antecedent: "antecedent", consequent: "consequent", item: "antecedent || consequent" };

const literal = (text) => `'${text.replaceAll("'", "''")}'`;

function basis(more = "") {
  const macro = state.basis === "rr" ? "representative_rules" : "bstar_rules";
  return `rrsql.${macro}(${literal(state.model)}, ${state.confidence}${more})`;
}

function rules() {
  const tests = Object.entries(SIDES)
    .filter(([side]) => state[side].length)
    .map(([side, column]) => `list_has_all(${column}, [${state[side].map(literal).join(", ")}])`);
  const first = state.sort in SIDES ? state.sort : `${state.sort} DESC`;
  const order = new Set([first, "confidence DESC", "count DESC", "antecedent", "consequent"]);
  const where = tests.length ? `WHERE ${tests.join("\n  AND ")}\n` : "";
  return `FROM ${basis()}\n${where}ORDER BY ${[...order].join(", ")};`;
}

function runs() {
  return `FROM rrsql.runs WHERE model = ${literal(state.model)} ORDER BY run DESC;

FROM ${basis()} AS later
FULL JOIN ${basis(", runs_ago := 1")} AS earlier USING (antecedent, consequent)
WHERE (later.count, later.antecedent_count) IS DISTINCT FROM (earlier.count, earlier.antecedent_count);`;
}

export function renderSql() {
  $("sql").textContent = state.view === "rules" ? rules() : runs();
  $("copy").textContent = "Copy";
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
