import { h } from "./dom.js";

// toast tells of an outcome. One whose tone is "bad" stays until it is dismissed,
// or the operator moves on.
export function toast(text, tone = "good") {
  // A dialog hides all else, from a screen reader too.
  const dialog = tone === "bad" && [...document.querySelectorAll("dialog[open]")].at(-1);
  const element = h("div", { class: `toast ${tone}`, role: dialog && "alert" },
    h("span", null, text),
    h("button", { type: "button", class: "quiet small", "aria-label": "Dismiss", onclick: () => element.remove() }, "×"));
  dismiss();
  (dialog || document.getElementById("toasts")).append(element);
  if (tone !== "bad") setTimeout(() => element.remove(), 5000);
}

// dismiss removes the toast, or only one of this tone.
export function dismiss(tone) {
  document.querySelector(tone ? `.toast.${tone}` : ".toast")?.remove();
}
