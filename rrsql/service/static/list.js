// The list that each view has, with its headline.

import { $, html, show } from "./dom.js";
import { whole } from "./figures.js";
import { panel } from "./panel.js";
import { state } from "./state.js";

export const loadList = panel($("answer"), { heading: $("headline"), subject: () => state.target.length > 0 });

export const headline = (total, noun, ...rest) =>
  show($("headline"), html("b", {}, whole(total)), ` ${noun}${total === 1 ? "" : "s"}`, rest);
