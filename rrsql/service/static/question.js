// The question that the view asks: what it takes of the state, as far as the model can answer that.

import { MEASURES, OF_RULES } from "./measures.js";
import { chosenModel, known } from "./models.js";
import { state } from "./state.js";

const OF_ANY_RULE = ["item", "antecedent", "consequent", "without", "max_size", "min_lift"];
const FILTERS = {
  bundles: ["item"],
  findings: [...OF_ANY_RULE, "among", "min_customers"],
  drivers: ["target", "without", "max_size"],
  rules: [...OF_ANY_RULE, "target", "min_boost"],
  runs: OF_ANY_RULE,
};

export const ofFindings = () => state.view !== "rules" && (state.view !== "runs" || state.compared === "findings");
export const hasSliders = () => !["bundles", "drivers"].includes(state.view);
export const takes = (name) => FILTERS[state.view].includes(name) && (name !== "min_customers" || chosenModel().customers !== null);

// The runs that the view asks about.
export const runsAsked = () => chosenModel().runs.slice(0, state.view === "runs" ? 2 : 1);

export const canCompare = () =>
  runsAsked().length > 1 && new Set(runsAsked().map((run) => JSON.stringify([run.max_size, run.targets]))).size === 1;

export const leastCount = () => Math.max(...runsAsked().map((run) => (ofFindings() ? run.productive_min_count : run.min_count)));

export function sorts() {
  const { value, customers, max_size: isLimited } = chosenModel();
  const lacking = [value === null && ["value", "excess_value"], customers === null && "customers", isLimited && ["width", "boost"]].flat();
  const sides = ["antecedent", "consequent"];
  const names = { bundles: ["excess", "count", "value"], findings: [...Object.keys(MEASURES), ...sides], rules: [...OF_RULES, ...sides] };
  return (names[state.view] ?? []).filter((name) => !lacking.includes(name));
}

export const sortNow = () => state.sort || ({ rules: "confidence", bundles: chosenModel().value !== null && "value" }[state.view] || "excess");

export const openingView = ({ targets, bundles }) => (targets ? "drivers" : bundles ? "bundles" : "findings");

export const groupedBy = () => (chosenModel().groupings.includes(state.by) ? state.by : chosenModel().usual_grouping);

// Fits the state to the model. The URL may have been made for another run, or by hand.
export function settle(model) {
  if (model.max_size) state.compared = "findings";
  if (state.max_size > (model.max_size ?? Infinity)) state.max_size = 0;
  if (!sorts().includes(state.sort)) state.sort = "";
  if (!model.runs[0].has_size_test || (state.view === "runs" && state.size === "explained")) state.size = "";
  // The least count narrows nothing, except the one of two runs that was mined at a lower.
  if (state.min_count < leastCount() + (state.view === "runs" ? 0 : 1)) state.min_count = 0;
  if (state.view === "drivers") state.target = [...state.target, ...(model.targets ?? [])].slice(0, 1);
}

// Those of the values that are set, as a route takes them.
export const given = (values) => Object.fromEntries(Object.entries(values).filter(([, value]) => value && value.length !== 0));

export function filters() {
  const values = { ...state, without: state.without.filter((item) => !known.gone.includes(item)) };
  return given(Object.fromEntries(FILTERS[state.view].filter(takes).map((name) => [name, values[name]])));
}

export const thresholds = () =>
  (hasSliders() ? given({ confidence: ofFindings() ? state.floor : state.confidence, min_count: state.min_count }) : {});

export const sizeChoice = () => (hasSliders() && ofFindings() ? state.size : "");

export const options = () => ({
  ...thresholds(),
  ...filters(),
  ...(sizeChoice() && { size_test: false }),
  ...given({
    basis: !ofFindings() && (filters().target ? "rr" : state.basis),
    only_explained: sizeChoice() === "explained",
    sort: sorts().length > 0 && sortNow(),
  }),
});

// The options of the findings that leave only the open one.
export const onlyChosen = () =>
  ({ antecedent: state.left, consequent: state.right, max_size: state.left.length + 1, ...(sizeChoice() && { size_test: false }) });
