// Writes the SQL that gives what is on screen, for any DuckDB client.

import { canCompare, filters, ofFindings, options, runsAsked, sizeChoice, sortNow, thresholds } from "./question.js";
import { state } from "./state.js";

const BOTH = "antecedent || consequent";
const STORED = ["antecedent", "consequent", "count", "support", "confidence", "lift", "excess", "baseline", "p_value", "value", "excess_value", "customers"];

const literal = (text) => `'${text.replaceAll("'", "''")}'`;
const list = (items) => `[${items.map(literal).join(", ")}]`;
const higher = () => thresholds().min_count && `min_count := ${state.min_count}`;
const call = (macro, ...values) => `rrsql.${macro}(${[literal(state.model), ...values].filter(Boolean).join(", ")})`;
const lines = (...parts) => parts.filter(Boolean).join("\n");
const where = (tests) => tests.length > 0 && `WHERE ${tests.join("\n  AND ")}`;

const TESTS = {
  antecedent: (items) => `list_has_all(antecedent, ${list(items)})`,
  consequent: (items) => `list_has_all(consequent, ${list(items)})`,
  item: (items) => `list_has_all(${BOTH}, ${list(items)})`,
  without: (items) => `NOT list_has_any(${BOTH}, ${list(items)})`,
  among: (items) => `list_has_all(${list(items)}, ${BOTH})`,
  max_size: (size) => `len(${BOTH}) <= ${size}`,
  min_lift: (lift) => `lift >= ${lift}`,
  min_customers: (customers) => `customers >= ${customers}`,
};

const testsOf = (asked) => Object.entries(asked).filter(([name]) => name in TESTS).map(([name, value]) => TESTS[name](value));

// This and the next give the rules that pass the filters. `more` are further arguments of the macro.
function findings({ antecedent, target, consequent = target, min_lift: lift, ...others }, ...more) {
  const source = call("findings", higher(), antecedent && `antecedent_has := ${list(antecedent)}`,
    consequent && `consequent_has := ${list(consequent)}`, lift && `min_lift := ${lift}`, ...more);
  return lines(`FROM ${source}`, where([...testsOf(others), ...(thresholds().confidence ? [`confidence >= ${state.floor}`] : [])]));
}

function basis(asked, ...more) {
  const forTarget = (item) => `FROM ${call("target_rules", literal(item), state.confidence, higher(), ...more)}`;
  const source = asked.target
    ? `(${asked.target.map(forTarget).join(" UNION ALL ")})`
    : call(state.basis === "rr" ? "representative_rules" : "bstar_rules", state.confidence, higher(), ...more);
  return lines(`FROM ${source}`, where(testsOf(asked)));
}

const UNTESTED = "size_test := false";

function bySize() {
  if (sizeChoice() !== "explained") return findings(filters(), sizeChoice() && UNTESTED);
  return lines(`FROM (${findings(filters(), UNTESTED)})`, `WHERE list_sort(${BOTH}) NOT IN (SELECT list_sort(${BOTH}) FROM ${call("findings")})`);
}

function rules() {
  const [sort, { min_boost: boost, basis: kind }] = [sortNow(), options()];
  const novelty = (name) => (step) => call(`with_${name}`, step, kind === "bstar" && "closure_based := true", higher());
  const steps = [
    sort === "width" ? novelty(sort) : ![...STORED, "boost"].includes(sort) && ((step) => call("with_measures", step)),
    (sort === "boost" || boost) && novelty("boost"),
  ].filter(Boolean);
  const queries = [ofFindings() ? bySize() : basis(filters()), ...steps.map((step, at) => `FROM ${step(`'step${at + 1}'`)}`)];
  const named = queries.slice(0, -1).map((query, at) => `step${at + 1} AS (${query})`);
  const first = ["antecedent", "consequent", "p_value"].includes(sort) ? sort : `${sort} DESC`;
  const order = new Set([first, ofFindings() ? "excess DESC" : first, "confidence DESC", "count DESC", "antecedent", "consequent"]);
  return lines(named.length > 0 && `WITH ${named.join(",\n")}`, queries.at(-1), boost && `WHERE boost >= ${boost}`, `ORDER BY ${[...order].join(", ")};`);
}

const bundles = () => lines(`FROM ${call("bundles")}`, state.item.length > 0 && `WHERE list_has_all(items, ${list(state.item)})`,
  `ORDER BY ${[...new Set([sortNow(), "excess"])].map((name) => `${name} DESC`).join(", ")};`);

function changes() {
  const { min_lift: lift, ...others } = filters();
  // Two runs are compared without the size test where one of them lacks it.
  const untested = (sizeChoice() || runsAsked().some((run) => !run.has_size_test)) && UNTESTED;
  const ofRun = (age) => (ofFindings() ? findings(filters(), age, untested) : basis(others, age));
  const tests = ["(later.count, later.antecedent_count) IS DISTINCT FROM (earlier.count, earlier.antecedent_count)"];
  if (lift && !ofFindings()) tests.push(`coalesce(later.lift, earlier.lift) >= ${lift}`);
  return lines(`FROM (${ofRun()}) AS later`, `FULL JOIN (${ofRun("runs_ago := 1")}) AS earlier USING (antecedent, consequent)`, `${where(tests)};`);
}

const runs = () => `FROM rrsql.runs WHERE model = ${literal(state.model)} ORDER BY run DESC;${canCompare() ? `\n\n${changes()}` : ""}`;

const drivers = () => `-- The findings that the drivers are chosen from\n${rules()}`;

export const listSql = () => ({ bundles, drivers, runs }[state.view] ?? rules)();

export const offersSql = ({ confidence, min_lift: lift, products_only: onlyProducts }) => lines(
  `FROM ${call("recommend", list(state.basket), confidence, higher(), onlyProducts && "products_only := true")}`,
  `WHERE lift >= ${lift}`, "ORDER BY confidence DESC, count DESC, item;");
