// Builds elements. Strings only ever become text nodes, so an item's name cannot become markup.

function fill(element, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) {
    if (name.startsWith("on")) element.addEventListener(name.slice(2), value);
    else if (value !== undefined && value !== false) element.setAttribute(name, value);
  }
  element.append(...children.flat(Infinity).filter((child) => child !== null && child !== false));
  return element;
}

export const $ = (id) => document.getElementById(id);
export const html = (tag, attributes = {}, ...children) => fill(document.createElement(tag), attributes, children);
export const svg = (tag, attributes = {}, ...children) =>
  fill(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);

export const whole = (value) => (value === null ? "–" : value.toLocaleString("en"));
export const decimal = (value, digits = 3) => (value === null ? "–" : value.toFixed(Math.abs(value) >= 100 ? 0 : digits));
export const counted = (count, noun) => `${whole(count)} ${noun}${count === 1 ? "" : "s"}`;
export const percent = (value) => `${Number((100 * value).toPrecision(3))}%`;
export const moment = (text) => new Date(text).toLocaleString([], { dateStyle: "medium", timeStyle: "short" });

// A measure, which is null where it is infinite.
export function figure(name, value) {
  if (value === null) return "∞";
  if (name === "p_value" && value < 0.001) return value < 10 ** -300 ? "below 1e-300" : value.toExponential(1);
  return ({ count: whole, support: percent }[name] ?? decimal)(value);
}

export const headline = (total, noun, ...rest) =>
  show($("headline"), html("b", {}, whole(total)), ` ${noun}${total === 1 ? "" : "s"}`, rest);

// The attributes that make any element work as a button does.
export function pressable(press) {
  const onkeydown = (event) => {
    if (event.key !== "Enter" && event.key !== " ") return;
    event.preventDefault();
    press(event);
  };
  return { tabindex: 0, onclick: press, onkeydown };
}

export const chip = (label, item, description, remove) =>
  html("button", { "aria-label": description, "data-focus": item, onclick: remove }, label, html("span", { class: "item" }, item), "×");

export const empty = (text) => html("p", { class: "empty" }, text);

export function itemset(items, side = "if") {
  const names = items.map((item) => html("span", { class: "item" }, item));
  return html("span", { class: side }, names.length ? names : html("span", { class: "quiet" }, "any basket"));
}

const kind = (column) => ({ class: column.number && "number" });

// A column is { heading, cell(row), number?, header? }, where header holds attributes for its th.
export function table(columns, rows, attributesOf = () => ({})) {
  const head = columns.map((column) => html("th", { ...kind(column), ...column.header }, column.heading));
  const body = rows.map((row) =>
    html("tr", attributesOf(row), columns.map((column) =>
      html("td", { ...kind(column), "data-heading": typeof column.heading === "string" && column.heading }, column.cell(row)))));
  return html("div", { class: "scroll" }, html("table", {}, html("thead", {}, html("tr", {}, head)), html("tbody", {}, body)));
}

export function pager(name, page, size, total, turnTo) {
  const last = Math.min(total, (page + 1) * size);
  const button = (label, to, disabled) =>
    html("button", { "data-focus": `${name} ${label}`, disabled, onclick: () => turnTo(to) }, label);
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
