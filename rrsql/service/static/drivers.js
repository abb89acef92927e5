// The drivers of a target, each as a sentence.

import { address } from "./api.js";
import { choosable } from "./chosen.js";
import { $, empty, html, meter } from "./dom.js";
import { roughly, whole } from "./figures.js";
import { headline, loadList } from "./list.js";
import { options } from "./question.js";
import { noted, reworded } from "./notes.js";
import { sentence } from "./sentence.js";
import { state } from "./state.js";

const entry = (driver) => html("li", choosable(driver, 0), sentence(driver),
  html("span", { class: "quiet" }, `Adds ${whole(driver.added_count)} of the target's baskets, which makes ${roughly(driver.covered)} of them so far.`),
  meter(driver.covered));

function draw({ rows, notes }) {
  const { target, ...others } = options();
  headline(rows.length, "driver", ` of ${target}`, Object.keys(others).length > 0 && ", as filtered");
  return rows.length ? [noted(notes), html("ol", { class: "entries" }, rows.map(entry))] : empty(reworded(notes).join(" "));
}

function askForTarget() {
  $("headline").textContent = "Drivers";
  return empty("Find the item to explain, in the search box above.");
}

export function renderDrivers() {
  if (state.target.length) loadList(address("explorer/drivers", { model: state.model, ...options() }), draw);
  else loadList(null, askForTarget);
}
