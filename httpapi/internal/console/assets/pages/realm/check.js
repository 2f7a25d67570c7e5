// Runs a real check, and shows the step and the rule that decided it.
import { api, explain } from "../../lib/api.js";
import { badge, badges, card, facts, fill, h, muted } from "../../lib/dom.js";
import { field, form, invalid, row } from "../../lib/form.js";
import { empty } from "../../lib/state.js";
import { matches, needs } from "./rule.js";
import { choice, link, more } from "./shared.js";
import { kindOf } from "./step.js";

export function check(page) {
  const waiting = () => empty("No answer yet", "Describe a request, to see what a gateway would be told and why.");
  const answer = h("div", { class: "answer", role: "status" }, waiting());
  const onsubmit = async (v) => {
    fill(answer, waiting()); // the last answer is not one to this question
    const body = v.asker === "gateway" ? ofGateway(v) : ofProgram(v);
    fill(answer, explanation(page, await api("POST", `${page.base}/explain`, { body, signal: page.signal }))).scrollIntoView({ block: "nearest" });
  };
  const denied = page.denied && "Trying a check takes the right to change this realm, since it tests passwords.";
  return h("div", { class: "columns" },
    card({ title: "Request", hint: "It asks the real backends, and a wrong password counts as a guess." }, form({ submit: "Check", denied, onsubmit }, fields())),
    card({ title: "Answer" }, answer));
}

const pairsField = (label, example) => more(label, field(label, "pairs", { type: "textarea", rows: 3, hint: `One on each line, such as ${example}` }));

const fields = () => [
  choice("Asked by", "asker", [
    ["gateway", "A gateway",
      h("div", { class: "request-line" },
        field("Method", "method", { value: "GET", required: true }),
        field("URL", "url", { value: "https://app.example.com/", required: true })),
      pairsField("Other headers", "Origin: https://app.example.com")],
    ["program", "A program, by the JSON check",
      row(field("Resource", "name"), field("Action", "action", { options: [["r", "read"], ["w", "write"]] })),
      h("div", { class: "row narrow" }, field("Namespace", "namespace"), field("Group", "group"), field("Type", "type")),
      pairsField("Other fields of the identity", "clientid: sensor-7")],
  ]),
  field("Client's address", "source", { value: "192.0.2.1" }),
  choice("Credentials", "credentials", [
    ["password", "A name and a password", row(field("User", "user", { required: true }), field("Password", "password", { type: "password", required: true }))],
    ["bearer", "A token or an API key", field("Token or key", "bearer", { type: "password", required: true })],
    ["none", "None"],
  ]),
];

// pairs reads lines of "name: value", and adds them to those that the form sets.
function pairs(text, set) {
  const all = Object.entries(set).filter(([, value]) => value);
  for (const [i, line] of text.split("\n").entries()) {
    if (!line.trim()) continue;
    const [, name, value] = line.match(/^\s*([^:\s]+):\s*(.*)$/) ?? [];
    if (!name) throw invalid(`Line ${i + 1} is not a name, a colon and a value.`);
    if (all.some(([other]) => other.toLowerCase() === name.toLowerCase())) throw invalid(`The request has ${name} twice.`);
    all.push([name, value]);
  }
  return Object.fromEntries(all);
}

function ofGateway(v) {
  const basic = v.user && `Basic ${btoa(String.fromCharCode(...new TextEncoder().encode(`${v.user}:${v.password}`)))}`;
  const headers = pairs(v.pairs, { Authorization: v.bearer ? `Bearer ${v.bearer.trim()}` : basic });
  return { method: v.method, url: v.url, source: v.source.trim(), headers };
}

function ofProgram({ name, namespace, group, type, action, ...v }) {
  const identity = pairs(v.pairs, { remote_ip: v.source.trim(), username: v.user, password: v.password, accessToken: v.bearer?.trim() });
  return { identity, ...((name || namespace || group || type) && { resource: { name, namespace, group, type }, action }) };
}

const stages = [["request", "Request"], ["rules", "Rules"], ["authenticator", "Authenticator"], ["roles", "Roles"], ["authorizer", "Authorizer"]];
const tones = { allow: "good", deny: "bad", failed: "bad", throttled: "warn", busy: "warn" };

function explanation(page, e) {
  const tone = e.allowed ? "good" : "bad";
  const last = stages.findIndex(([id]) => id === e.phase);
  const stage = ([, title], i) => h("li", { class: i === last ? tone : i < last && "passed", "aria-current": i === last && "step" }, title);
  return h("div", { class: "padded stack" },
    h("div", { class: `notice verdict ${tone}` }, h("strong", null, `${e.allowed ? "Allowed" : "Refused"} with ${e.status}`), h("p", null, explain({ message: e.reason }))),
    h("ol", { class: "stages", "aria-label": "The phases of a check" }, stages.map(stage)),
    facts([
      ["Decided at", stages[last]?.[1] ?? e.phase],
      ["Rule", e.rule ? link(page.realm, "rules", `Rule ${e.rule_number}`) : muted("none")],
      e.rule && ["It matches", matches(e.rule)],
      e.rule && ["It needs", needs(e.rule)],
      ["Caller", e.user ?? muted("not identified")],
      e.user && ["Caller's roles", badges(e.roles)],
      e.chain && ["Chain", h("ol", { class: "trace" }, e.chain.map((s) => h("li", null, kindOf(s).title, " ", badge(s.result, tones[s.result]))))],
    ]));
}
