// Makes an input a search for the model's items, which lists its matches.

import { address, get } from "./api.js";
import { html, show } from "./dom.js";
import { counted, whole } from "./figures.js";
import { state } from "./state.js";

const LISTED = 12;

export function searchIn(input, choose) {
  const list = html("ul", { id: `${input.id}-matches`, role: "listbox", "aria-label": "Matches" });
  const remark = html("p", { class: "quiet", role: "status" });
  const popup = html("div", { class: "matches", hidden: "", onmousedown: (event) => event.preventDefault() }, list, remark);
  let found = Promise.resolve([]), active = 0;

  function open(shown) {
    popup.hidden = !shown;
    input.setAttribute("aria-expanded", shown);
  }

  function point(at) {
    active = (at + list.children.length) % list.children.length || 0;
    for (const [place, option] of [...list.children].entries()) option.setAttribute("aria-selected", place === active);
    input.setAttribute("aria-activedescendant", list.children[active]?.id ?? "");
  }

  function take(item) {
    input.value = "";
    open(false);
    choose(item);
  }

  async function look() {
    const text = input.value;
    const { rows = [], total, message } = await get(address("explorer/items", { model: state.model, text, limit: LISTED })).catch((error) => error);
    if (text !== input.value) return [];
    show(list, rows.map(({ item, count }, at) => html("li", { id: `${list.id}-${at}`, role: "option", onclick: () => take(item) },
      html("span", {}, item), html("span", { class: "quiet" }, whole(count)))));
    const more = total > rows.length ? `${counted(total - rows.length, "other")}. Type more to find one.` : "";
    remark.textContent = message ?? (total ? more : `No frequent item has "${text}" in its name.`);
    point(0);
    open(document.activeElement === input);
    return rows;
  }

  const lookAgain = () => (found = look());

  async function onKey(event) {
    if (event.key === "Escape") {
      // The browser would clear the text as an input, which opens the list again.
      event.preventDefault();
      if (popup.hidden) input.value = "";
      open(false);
    }
    if (event.key === "Enter" && !event.isComposing && (input.value || !popup.hidden)) {
      const match = (await found)[active];
      if (match) take(match.item);
    }
    if (event.key !== "ArrowDown" && event.key !== "ArrowUp") return;
    event.preventDefault();
    if (popup.hidden) lookAgain();
    else point(active + (event.key === "ArrowDown" ? 1 : -1));
  }

  const facts = { role: "combobox", autocomplete: "off", "aria-autocomplete": "list", "aria-controls": list.id };
  for (const [name, value] of Object.entries(facts)) input.setAttribute(name, value);
  for (const kind of ["input", "click"]) input.addEventListener(kind, lookAgain);
  input.addEventListener("keydown", onKey);
  input.addEventListener("blur", () => open(false));
  input.after(popup);
  open(false);
}
