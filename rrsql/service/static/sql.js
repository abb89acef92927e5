// The SQL that gives what is on screen, for any DuckDB client.

import { $ } from "./dom.js";
import { filters, ofFindings, options, sortNow, state } from "./state.js";

const BOTH = "antecedent || consequent";
const STORED = ["antecedent", "consequent", "count", "support", "confidence", "lift", "excess", "baseline", "p_value"];

const literal = (text) => `'${text.replaceAll("'", "''")}'`;
const list = (items) => `[${items.map(literal).join(", ")}]`;
const higher = () => state.min_count > 0 && `min_count := ${state.min_count}`;
const call = (macro, ...values) => `rrsql.${macro}(${[literal(state.model), ...values].filter(Boolean).join(", ")})`;

const TESTS = {
  antecedent: (items) => `list_has_all(antecedent, ${list(items)})`,
  consequent: (items) => `list_has_all(consequent, ${list(items)})`,
  item: (items) => `list_has_all(${BOTH}, ${list(items)})`,
  without: (items) => `NOT list_has_any(${BOTH}, ${list(items)})`,
  max_size: (size) => `len(${BOTH}) <= ${size}`,
  min_lift: (lift) => `lift >= ${lift}`,
};

// The rules that pass the filters, in the current run or, with `earlier`, in the one before.
function filtered(asked = filters(), earlier = false, sizeTest = state.size_test) {
  const { antecedent, consequent, min_lift: lift, target, ...others } = asked;
  const more = [earlier && "runs_ago := 1", higher()];
  const tests = Object.entries(ofFindings() ? others : asked).filter(([name]) => name in TESTS).map(([name, value]) => TESTS[name](value));
  let source = call(state.basis === "rr" ? "representative_rules" : "bstar_rules", state.confidence, ...more);
  if (target) {
    source = `(${target.map((item) => `FROM ${call("target_rules", literal(item), state.confidence, ...more)}`).join(" UNION ALL ")})`;
  } else if (ofFindings()) {
    source = call("findings", ...more, antecedent && `antecedent_has := ${list(antecedent)}`,
      consequent && `consequent_has := ${list(consequent)}`, lift && `min_lift := ${lift}`,
      !sizeTest && "size_test := false");
    if (state.floor) tests.push(`confidence >= ${state.floor}`);
  }
  return `FROM ${source}${tests.length ? `\nWHERE ${tests.join("\n  AND ")}` : ""}`;
}

function rules() {
  const [sort, { min_boost: boost, basis }] = [sortNow(), options()];
  const novelty = (name) => (rules) => call(`with_${name}`, rules, basis === "bstar" && "closure_based := true", higher());
  const steps = [
    sort === "width" ? novelty(sort) : ![...STORED, "boost"].includes(sort) && ((rules) => call("with_measures", rules)),
    (sort === "boost" || boost) && novelty("boost"),
  ].filter(Boolean);
  const queries = [filtered(), ...steps.map((step, at) => `FROM ${step(`'step${at + 1}'`)}`)];
  const named = queries.slice(0, -1).map((query, at) => `step${at + 1} AS (${query})`);
  const first = ["antecedent", "consequent", "p_value"].includes(sort) ? sort : `${sort} DESC`;
  const order = new Set([first, ofFindings() ? "excess DESC" : first, "confidence DESC", "count DESC", "antecedent", "consequent"]);
  return [named.length && `WITH ${named.join(",\n")}`, queries.at(-1), boost && `WHERE boost >= ${boost}`, `ORDER BY ${[...order].join(", ")};`]
    .filter(Boolean).join("\n");
}

function runs(sizeTest) {
  const { min_lift: lift, ...others } = filters();
  const asked = ofFindings() ? filters() : others;
  const lifted = lift && !ofFindings() ? `\n  AND coalesce(later.lift, earlier.lift) >= ${lift}` : "";
  return `FROM rrsql.runs WHERE model = ${literal(state.model)} ORDER BY run DESC;

FROM (${filtered(asked, false, sizeTest)}) AS later
FULL JOIN (${filtered(asked, true, sizeTest)}) AS earlier USING (antecedent, consequent)
WHERE (later.count, later.antecedent_count) IS DISTINCT FROM (earlier.count, earlier.antecedent_count)${lifted};`;
}

// Two runs are compared without the size test where one of them lacks it.
export function renderSql(_, sizeTest = state.size_test) {
  $("sql").textContent = state.view === "runs" ? runs(sizeTest) : rules();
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
