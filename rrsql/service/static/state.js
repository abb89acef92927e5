// All that the page shows is decided by this state, which lives in the URL.

const DEFAULTS = {
  model: "", view: "rules", confidence: 0.8, basis: "rr", sort: "confidence", page: 0, runPage: 0,
  item: [], antecedent: [], consequent: [], // filters
  left: [], right: [], // the chosen rule
  at: [], walked: 0, // where the lattice has been walked to
};
const CHOICES = {
  view: ["rules", "runs"],
  basis: ["rr", "bstar"],
  sort: ["antecedent", "consequent", "count", "support", "confidence", "lift"],
};

export const NO_RULE = { left: [], right: [], at: [], walked: 0 };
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

export function ruleOptions() {
  const { confidence, basis, sort, item, antecedent, consequent } = state;
  return { confidence, basis, sort, item, antecedent, consequent };
}

export const keyOf = (rule) => JSON.stringify([rule.antecedent, rule.consequent]);
export const isChosen = (rule) => keyOf(rule) === JSON.stringify([state.left, state.right]);

read();
addEventListener("popstate", () => {
  read();
  announce();
});
