// What the user has chosen, which lives in the URL. With the models' state, it decides all that the page shows.

import { address } from "./api.js";

export const NO_ITEMS = { item: [], antecedent: [], consequent: [], without: [], target: [], among: [] };
export const NO_BOUNDS = { size: "", floor: 0, min_count: 0, max_size: 0, min_lift: 0, min_boost: 0, min_customers: 0 };
export const NO_WALK = { at: [], walked: 0, subset: 0, superset: 0 }; // where the lattice is, and which neighbours it shows
export const NO_RULE = { left: [], right: [], behind: "", basketPage: 0, ...NO_WALK }; // the open rule, and which of its baskets

const DEFAULTS = {
  model: "", view: "", basis: "rr", compared: "findings", sort: "", by: "", page: 0, runPage: 0, basket: [], offerPage: 0,
  confidence: 0.8, // the least confidence of a basis. That of findings is `floor`.
  ...NO_ITEMS, ...NO_BOUNDS, ...NO_RULE,
};
const CHOICES = {
  view: ["bundles", "findings", "drivers", "rules", "runs"],
  basis: ["rr", "bstar"],
  behind: ["both", "left", "right"],
  compared: ["findings", "basis"],
  size: ["explained", "ignored"],
};

export const state = {};

export function readState() {
  const given = new URLSearchParams(location.search);
  for (const [name, usual] of Object.entries(DEFAULTS)) {
    const text = given.get(name);
    if (Array.isArray(usual)) state[name] = given.getAll(name);
    else if (typeof usual === "number") state[name] = text && Number(text) >= 0 ? Number(text) : usual;
    else state[name] = text !== null && (CHOICES[name]?.includes(text) ?? true) ? text : usual;
  }
  state.confidence = Math.min(100, Math.max(1, Math.round(100 * state.confidence))) / 100;
  state.floor = Math.min(100, Math.round(100 * state.floor)) / 100;
  // A link to a basis, or to some findings, may name no view.
  if (["confidence", "basis", "sort", "right"].some((name) => given.has(name))) state.view ||= "rules";
  if (Object.keys({ ...NO_ITEMS, ...NO_BOUNDS }).some((name) => given.has(name))) state.view ||= "findings";
}

const addressOf = (values) =>
  address("", Object.fromEntries(Object.entries(values).filter(([name, value]) => value !== DEFAULTS[name])));

// Each change is a step for the Back button, unless it is to `replace` the last one.
export function change(changes, { replace = false } = {}) {
  const next = addressOf({ ...state, ...changes });
  if (next === addressOf(state)) return;
  history[replace ? "replaceState" : "pushState"](null, "", next);
  dispatchEvent(new Event("statechange"));
}

// A change that makes the lists other lists, which then start at their first pages.
export const refilter = (changes, options) => change({ page: 0, offerPage: 0, ...changes }, options);

export const keyOf = (rule) => JSON.stringify([rule.antecedent, rule.consequent]);
export const chosenKey = () => JSON.stringify([state.left, state.right]);

readState();
addEventListener("popstate", () => dispatchEvent(new Event("statechange")));
