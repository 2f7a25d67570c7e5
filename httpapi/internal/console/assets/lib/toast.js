import { h } from "./dom.js";

// toast tells of an outcome. One whose tone is "bad" stays until it is dismissed
// or the next comes.
export function toast(text, tone = "good") {
  const element = h("div", { class: `toast ${tone}` },
    h("span", null, text),
    h("button", { type: "button", class: "quiet small", "aria-label": "Dismiss", onclick: () => element.remove() }, "×"));
  document.getElementById("toasts").replaceChildren(element);
  if (tone !== "bad") setTimeout(() => element.remove(), 5000);
}
