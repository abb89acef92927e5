// Builds elements. Strings only ever become text nodes, so an item's name cannot become markup.

import { whole } from "./figures.js";

function fill(element, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) {
    if (name.startsWith("on")) element.addEventListener(name.slice(2), value);
    else if (value !== undefined && value !== false) element.setAttribute(name, value);
  }
  element.append(...children.flat(Infinity).filter((child) => (child ?? false) !== false));
  return element;
}

export const $ = (id) => document.getElementById(id);
export const html = (tag, attributes = {}, ...children) => fill(document.createElement(tag), attributes, children);
export const svg = (tag, attributes = {}, ...children) =>
  fill(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);

// Scrolls the top of an element into view, unless a good part of it can be seen from there on.
export function reveal(element) {
  const { top } = element.getBoundingClientRect();
  if (top < 0 || top > 0.6 * innerHeight) element.scrollIntoView();
}

// Sets a menu's choices, unless it has them already and so may be open.
export function setChoices(menu, values, chosen, labelOf = String) {
  if (JSON.stringify([...menu.options].map(({ value }) => value)) !== JSON.stringify(values)) {
    menu.replaceChildren(...values.map((value) => html("option", { value }, labelOf(value))));
  }
  menu.value = chosen;
}

// Marks the one button of a group that has this value.
export function pressOne(group, value) {
  for (const button of group.children) button.setAttribute("aria-pressed", button.value === value);
}

export const meter = (share) => svg("svg", { class: "meter", "aria-hidden": "true" },
  svg("rect", { width: `${share > 0 ? 100 * share : 0}%`, height: "100%", rx: 2 }));

// The attributes that make any element work as a button does.
export function pressable(press) {
  const onkeydown = (event) => {
    if (event.key !== "Enter" && event.key !== " ") return;
    event.preventDefault();
    press(event);
  };
  return { tabindex: 0, onclick: press, onkeydown };
}

export const chip = (items, description, remove) =>
  html("button", { class: "chip", "aria-label": description, "data-focus": description, onclick: remove }, itemset([items].flat()), "×");

export const empty = (text) => html("p", { class: "empty" }, text);

export function itemset(items, side = "if") {
  const names = items.map((item) => html("span", { class: "item" }, item));
  return html("span", { class: side }, names.length ? names : html("span", { class: "quiet" }, "any basket"));
}

const kind = (column) => ({ class: column.number && "number" });

// A column is { heading, cell(row), number?, header?, label? }. `header` has its th's attributes, and `label` its heading as text.
export function table(columns, rows, attributesOf = () => ({})) {
  const head = columns.map((column) => html("th", { ...kind(column), ...column.header }, column.heading));
  const body = rows.map((row) =>
    html("tr", attributesOf(row), columns.map((column) =>
      html("td", { ...kind(column), "data-heading": column.label ?? column.heading }, column.cell(row)))));
  return html("div", { class: "scroll" }, html("table", {}, html("thead", {}, html("tr", {}, head)), html("tbody", {}, body)));
}

export function pager(name, page, size, total, turnTo) {
  const last = Math.min(total, (page + 1) * size);
  const turn = (to) => ({ target }) => {
    reveal(target.closest("[aria-busy]"));
    turnTo(to);
  };
  const button = (label, to, disabled) => html("button", { "data-focus": `${name} ${label}`, disabled, onclick: turn(to) }, label);
  if (page * size >= total) return html("p", { class: "empty" }, button("Go to the first page", 0));
  return html("div", { class: "bar pager" },
    html("span", { class: "quiet" }, `${whole(page * size + 1)} to ${whole(last)} of ${whole(total)}`),
    html("span", {}, button("Previous", page - 1, page === 0), " ", button("Next", page + 1, last === total)));
}

// Replaces an element's content, and gives the keyboard back to the control of the same data-focus.
// If no control is left, it goes to the one that the element names as its data-fallback.
export function show(element, ...content) {
  const focused = element.contains(document.activeElement) && document.activeElement.dataset.focus;
  element.replaceChildren();
  fill(element, {}, content);
  if (!focused) return;
  const controls = [...element.querySelectorAll("[data-focus]:not(:disabled)")];
  (controls.find((control) => control.dataset.focus === focused) ?? controls.at(-1) ?? $(element.dataset.fallback))?.focus({ preventScroll: true });
}
