// Turns the nodes' counts of checks into rates, and draws them.
import { h } from "../lib/dom.js";

const span = 120e3; // ms that the chart shows
const units = { h: 3600, m: 60, s: 1, ms: 1e-3 };

// seconds reads one of the API's durations, such as "1m2.5s".
export const seconds = (text) => [...text.matchAll(/([\d.]+)(h|ms|m|s)/g)].reduce((sum, [, n, unit]) => sum + n * units[unit], 0);

// A check that failed got no decision. Any other that was not allowed is refused.
const failures = ["unavailable", "busy", "failed"];
const kindOf = (result) => (result === "allow" ? "allowed" : failures.includes(result) ? "failed" : "refused");

export const kinds = [["allowed", "good"], ["refused", "warn"], ["failed", "bad"]];

const nothing = () => ({ allowed: 0, refused: 0, failed: 0 });

export const total = (rate) => rate.allowed + rate.refused + rate.failed;

export const perSecond = (n) => n.toLocaleString("en-US", { maximumFractionDigits: n < 10 ? 1 : 0 });

export class Rates {
  #last = new Map(); // each node's id to its stats at the poll before
  byNode = new Map(); // each node's id to its rate, if it has answered twice
  history = []; // of the whole cluster: {at, allowed, refused, failed}

  // add takes the stats of the nodes that answered a poll. A rate goes by its
  // node's own clock, so a slow reply does not bend it.
  add(all) {
    const sum = { at: performance.now(), ...nothing() };
    this.byNode.clear();
    for (const now of all) {
      const before = this.#last.get(now.id);
      const elapsed = before ? seconds(now.uptime) - seconds(before.uptime) : 0;
      if (elapsed <= 0) continue; // it is new, or has restarted
      const rate = nothing();
      for (const [result, n] of Object.entries(now.checks)) rate[kindOf(result)] += Math.max(0, n - (before.checks[result] ?? 0)) / elapsed;
      for (const [kind] of kinds) sum[kind] += rate[kind];
      this.byNode.set(now.id, rate);
    }
    this.#last = new Map(all.map((stats) => [stats.id, stats]));
    if (this.byNode.size) this.history = [...this.history.filter((point) => point.at > sum.at - span), sum];
  }

  get latest() {
    return this.byNode.size ? this.history.at(-1) : undefined;
  }
}

function svg(tag, attributes, ...children) {
  const element = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
  element.append(...children);
  return element;
}

// roundUp returns the least of 1, 2, 5, 10, 20 and so on that is not below n.
function roundUp(n) {
  const power = 10 ** Math.floor(Math.log10(Math.max(n, 1)));
  return power * [1, 2, 5, 10].find((step) => step * power >= n);
}

// chart draws a line for each kind, over the time that it has watched.
export function chart(history) {
  const top = roundUp(Math.max(0, ...history.flatMap((point) => kinds.map(([kind]) => point[kind]))));
  const end = history.at(-1)?.at ?? 0;
  const watched = Math.max(end - (history[0]?.at ?? 0), 1000);
  const line = ([kind, tone]) => svg("polyline", {
    class: tone, points: history.map((p) => `${100 - (100 * (end - p.at)) / watched},${100 - (100 * p[kind]) / top}`).join(" "),
  });
  return h("div", { class: "chart", "aria-hidden": "true" },
    h("div", { class: "scale" }, [top, top / 2, 0].map((n) => h("span", null, perSecond(n)))),
    svg("svg", { viewBox: "0 0 100 100", preserveAspectRatio: "none" }, svg("path", { d: "M0 0h100M0 50h100M0 100h100" }), ...kinds.toReversed().map(line)),
    h("div", { class: "times" }, h("span", null, history.length > 1 && `${Math.round(watched / 1000)} s ago`), h("span", null, "now")));
}
