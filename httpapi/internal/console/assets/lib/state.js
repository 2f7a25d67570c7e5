// What stands in for content that is loading, empty or has failed.
import { ApiError, explain } from "./api.js";
import { fill, h } from "./dom.js";

export const loading = () => h("div", { class: "state loading" }, "Loading…");

export const empty = (title, ...more) => h("div", { class: "state empty" }, h("strong", null, title), more.map((m) => m && h("p", null, m)));

const titles = { 0: "No connection", 403: "Not allowed", 404: "Not found", 503: "The cluster is unavailable" };

export function failure(error, retry) {
  return h("div", { class: "state failure", role: "alert" },
    h("strong", null, titles[error.status] ?? "That did not work"),
    h("p", null, explain(error)),
    retry && error.status !== 403 && error.status !== 404 && h("button", { type: "button", onclick: retry }, "Try again"));
}

// report sends the console's own faults to the browser's log, where a refusal does not belong.
export function report(error) {
  if (!(error instanceof ApiError) && error.name !== "AbortError") reportError(error);
}

// region returns an element that shows what render(signal) promises. Its method
// reload renders again, and shows the old content until then. Only the latest
// render counts, so a slow reply never replaces a newer one.
export function region(render, signal) {
  const element = h("div", { class: "region", tabindex: -1 }, loading());
  let latest;
  element.reload = async () => {
    latest?.abort();
    latest = new AbortController();
    const mine = signal ? AbortSignal.any([signal, latest.signal]) : latest.signal;
    element.setAttribute("aria-busy", "true");
    let content;
    try {
      content = await render(mine);
    } catch (error) {
      report(error);
      content = failure(error, element.reload);
    }
    if (mine.aborted) return;
    keepFocus(element, () => fill(element, content));
    element.removeAttribute("aria-busy");
  };
  element.reload();
  return element;
}

const nameOf = (control) => control.getAttribute("aria-label") ?? control.getAttribute("name") ?? control.textContent;

// keepFocus runs replace, and moves a focus that was within element to the new
// control of the same name, or else to element.
export function keepFocus(element, replace) {
  const had = document.activeElement;
  const within = element.contains(had);
  replace();
  if (!within || had.isConnected && had === document.activeElement) return;
  const twin = [...element.querySelectorAll(had.localName)].find((c) => !c.disabled && nameOf(c) === nameOf(had));
  (twin ?? element).focus({ preventScroll: true });
}
