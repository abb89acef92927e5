// The state of the models, as the server last told it. It is looked at every few seconds, and after every answer.

import { address, get } from "./api.js";
import { state } from "./state.js";

const LOOK_EVERY = 4000;
const PATIENCE = 15_000;

// `gone` has the left-out items that the model lacks, and `trouble` the refusal of the last look, if that failed.
export const known = { models: null, gone: [], held: null, trouble: null, seenAt: null };

export const chosenModel = () => known.models?.find(({ model }) => model === state.model);

export const isLockedOut = () => known.trouble?.status === 401;

// The page shows no model while the server refuses its token.
export const shownModel = () => (isLockedOut() ? undefined : chosenModel());

// This tells one run from any other. Its number does not, as numbers start again after a drop.
export function runStamp() {
  const model = chosenModel();
  return JSON.stringify(model ? [model.model, model.mined_at, model.runs] : null);
}

export const attemptStamp = () => `${chosenModel()?.last_attempt} ${chosenModel()?.refresh_failed_at}`;

const summary = () =>
  JSON.stringify([known.models?.map(({ model }) => model), runStamp(), attemptStamp(), known.gone, known.held, known.trouble?.status]);

let asked = 0, heard = 0;

// Announces "look", and before that "statechange" if any answer on the page may no longer hold.
export async function look() {
  const own = (asked += 1);
  const url = address("explorer/models", { model: state.model, without: state.without });
  const news = await get(url, AbortSignal.timeout(PATIENCE)).then(
    ({ rows, gone, held }) => ({ models: rows, gone, held, trouble: null, seenAt: new Date() }),
    (trouble) => ({ trouble }));
  if (own < heard) return;
  heard = own;
  const before = summary();
  Object.assign(known, news);
  if (summary() !== before) dispatchEvent(new Event("statechange"));
  dispatchEvent(new Event("look"));
}

// Announces "poll" whenever the server has answered.
export async function keepLooking() {
  if (!document.hidden || !known.models) await look();
  if (!document.hidden && !known.trouble) dispatchEvent(new Event("poll"));
  setTimeout(keepLooking, LOOK_EVERY);
}

document.addEventListener("visibilitychange", () => document.hidden || look());
