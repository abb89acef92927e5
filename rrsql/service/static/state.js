// All that the page shows is decided by this state, which lives in the URL.

import { MEASURES } from "./measures.js";

const DEFAULTS = {
  model: "", view: "", basis: "rr", compared: "findings", sort: "", page: 0, runPage: 0, bundlePage: 0,
  size_test: 1,
  confidence: 0.8, floor: 0, // the least confidence of a basis, and that of findings
  min_count: 0, item: [], antecedent: [], consequent: [], without: [], target: [], max_size: 0, min_lift: 0, min_boost: 0,
  basket: [],
  left: [], right: [], // the chosen rule
  behind: "", basketPage: 0, // which of its baskets are listed
  at: [], walked: 0, // where the lattice has been walked to
};
const CHOICES = {
  view: ["findings", "rules", "runs"],
  basis: ["rr", "bstar"],
  behind: ["both", "without"],
  compared: ["findings", "basis"],
  sort: Object.keys(MEASURES).concat("antecedent", "consequent"),
};

export const NO_RULE = { left: [], right: [], behind: "", basketPage: 0, at: [], walked: 0 };
export const NO_ITEMS = { item: [], antecedent: [], consequent: [], without: [], target: [] };
export const state = {};

function read() {
  const given = new URLSearchParams(location.search);
  for (const [name, usual] of Object.entries(DEFAULTS)) {
    const text = given.get(name);
    if (Array.isArray(usual)) state[name] = given.getAll(name);
    else if (typeof usual === "number") state[name] = text && Number(text) >= 0 ? Number(text) : usual;
    else state[name] = text !== null && (CHOICES[name]?.includes(text) ?? true) ? text : usual;
  }
  state.confidence = Math.min(100, Math.max(1, Math.round(100 * state.confidence))) / 100;
  state.floor = Math.min(100, Math.round(100 * state.floor)) / 100;
  // A link to a basis may name no view.
  state.view ||= ["confidence", "basis", "sort", "right"].some((name) => given.has(name)) ? "rules" : "findings";
}

function announce() {
  dispatchEvent(new Event("statechange"));
}

// A passing change, such as a step of the slider, leaves no entry for the Back button.
export function change(changes, { passing = false } = {}) {
  Object.assign(state, changes);
  const pairs = Object.entries(state)
    .filter(([name, value]) => value !== DEFAULTS[name])
    .flatMap(([name, value]) => [value].flat().map((one) => [name, one]));
  history[passing ? "replaceState" : "pushState"](null, "", `?${new URLSearchParams(pairs)}`);
  announce();
}

export const ofFindings = () => state.view === "findings" || (state.view === "runs" && state.compared === "findings");
export const sortNow = () => state.sort || (state.view === "findings" ? "excess" : "confidence");

// Those of these parts of the state that are set, as a route takes them.
export const given = (...names) =>
  Object.fromEntries(names.map((name) => [name, state[name]]).filter(([, value]) => value && value.length !== 0));

export const filters = () => given("item", "antecedent", "consequent", "without", "max_size", "min_lift",
  ...(state.view === "rules" ? ["target", "min_boost"] : []));

// The question that this view asks.
export function options() {
  const { confidence, floor, basis } = state;
  const kind = ofFindings() ? floor > 0 && { confidence: floor } : { confidence, basis: filters().target ? "rr" : basis };
  const plain = ofFindings() && !state.size_test && { size_test: false };
  return { ...kind, ...plain, ...filters(), ...given("min_count"), ...(state.view !== "runs" && { sort: sortNow() }) };
}

export const keyOf = (rule) => JSON.stringify([rule.antecedent, rule.consequent]);
export const isChosen = (rule) => keyOf(rule) === JSON.stringify([state.left, state.right]);

read();
addEventListener("popstate", () => {
  read();
  announce();
});
